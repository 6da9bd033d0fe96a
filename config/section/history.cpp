#include "config/section/history.hpp"

#include "config/table.hpp"

namespace netgist::config {

void declare_keys(setting::Table& table, HistorySettings& history) {
  using namespace setting;
  constexpr Duration year = 365 * 24h;
  table
      .key("data_dir", history.data_dir, path(),
           "The folder for stored history; without one, history lives in memory only.")
      .such_as(R"("/var/lib/netgist")");
  table.key("max_size", history.max_size, size(mebibyte, 16'384 * gibibyte),
            "The most disk that summaries may take. The finest buckets are erased first.");
  table.key("memory", history.memory, size(mebibyte, 1024 * gibibyte),
            "The most memory that summaries may take. The finest buckets are erased first.");
  table.key("keep_seconds", history.keep_seconds, duration(1min, 24h),
            "How long buckets of a second are kept.");
  table.key("keep_minutes", history.keep_minutes, duration(10min, year),
            "How long buckets of a minute are kept.");
  table.key("keep_ten_minutes", history.keep_ten_minutes, duration(1h, 10 * year),
            "How long buckets of ten minutes are kept.");
  table.key("keep_hours", history.keep_hours, duration(24h, 50 * year),
            "How long buckets of an hour are kept.");
  table.key("keep_days", history.keep_days, duration(24h, 50 * year),
            "How long buckets of a day are kept, and with them flows, usage and anomalies.");
}

}  // namespace netgist::config
