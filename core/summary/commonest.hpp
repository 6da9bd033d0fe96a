// Sums the Records of a key that most of them have, such as a flood's victim. That is quicker than
// a table, in which each addition would wait for the one before.
#pragma once

#include <span>
#include <vector>

#include "core/base/record.hpp"

namespace netgist {

// A Record whose key five of eight have, evenly spread; or null.
template <class KeyOf>
const Record* seeming_majority(std::span<const Record> records, KeyOf key_of) {
  const size_t step = records.size() / 8;
  if (step < 8) return nullptr;
  for (size_t first = 0; first < 4; ++first) {
    const auto key = key_of(records[first * step]);
    size_t alike = 1;
    for (size_t i = first + 1; i < 8; ++i) alike += key_of(records[i * step]) == key;
    if (alike >= 5) return &records[first * step];
  }
  return nullptr;
}

// The volume of the Records that have the key of `example`. The rest replace `others`.
template <class KeyOf>
Volume sum_alike(std::span<const Record> records, const Record& example, KeyOf key_of,
                 std::vector<Record>& others) {
  const auto key = key_of(example);
  Volume sum;
  others.clear();
  for (const Record& record : records) {
    if (key_of(record) == key) [[likely]] {
      sum += record.volume();
    } else {
      others.push_back(record);
    }
  }
  return sum;
}

}  // namespace netgist
