// [capture]: packets from live interfaces.
#pragma once

#include "config/section/section.hpp"

namespace netgist::config {

struct CaptureSettings {
  std::vector<std::string> interfaces;  // Each INTERFACE or NODE=INTERFACE.
  std::string filter;
  std::vector<std::string> decap;
  bool promiscuous = true;
  uint64_t buffer = 0;  // 0: as buffer_of_each() chooses.
  int threads = 1;
  bool wait_for_interfaces = false;
  uint64_t ring = 4 * mebibyte;
};

// The kernel's buffer for each capture thread.
uint64_t buffer_of_each(const CaptureSettings& capture);

void declare_keys(setting::Table& table, CaptureSettings& capture);

}  // namespace netgist::config
