#include "config/section/synopsis.hpp"

#include "config/table.hpp"

namespace netgist::config {

void declare_keys(setting::Table& table, SynopsisSettings& synopsis) {
  using namespace setting;
  table.key("workers", synopsis.workers, integer(0, 64),
            "Threads that count, for each source; 0 chooses by the number of processors.");
  table.key("counters", synopsis.counters, integer(1000, 1'000'000),
            "Frequent values kept for each key and measure; a count errs by at most 1.6 times the "
            "total divided by this.");
  table.key("distinct_sample", synopsis.distinct_sample, integer(256, 1 << 18),
            "Keys sampled for distinct counts and rarity; four times as many halve the error.");
  table.key("record_sample", synopsis.record_sample, integer(128, 1 << 17),
            "Records sampled for filters, patterns and signatures.");
  table.key("last_records", synopsis.last_records, integer(0, 1'000'000'000'000),
            "The largest N in a query about the last N records; 0 turns such queries off.");
  table
      .key("seed_file", synopsis.seed_file, path(),
           "A file with the secret hash seed, which all nodes of a fleet must share.")
      .such_as(R"("/etc/netgist/seed")");
}

}  // namespace netgist::config
