#include <gtest/gtest.h>
#include <nlohmann/json.hpp>

#include "api/query/query.hpp"

namespace netgist::test {
namespace {

TEST(Views, AnAnswerThatLacksAFieldIsRefused) {
  Json answer = parse_answer(R"({"period": {"from": "", "to": ""}, "nodes": [], "sampled": false,
      "confidence": 1, "total": {"packets": 1, "bytes": 40}, "key": "src", "items": [], "flows":
      [{"time": "", "duration_seconds": 0, "proto": "udp", "src": "::1", "dst": "::2"}]})");
  EXPECT_NE(format_table(*find_query("spread"), answer), "");
  EXPECT_THROW(format_table(*find_query("flows"), answer), Json::exception);
  answer.erase("key");
  EXPECT_THROW(format_table(*find_query("spread"), answer), Json::exception);
}

}  // namespace
}  // namespace netgist::test
