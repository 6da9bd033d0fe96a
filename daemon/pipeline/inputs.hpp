// Files and interfaces as users name them, and how many workers they get.
#pragma once

#include <string>

#include "config/section/synopsis.hpp"
#include "daemon/pipeline/workers.hpp"

namespace netgist {

struct Input {
  std::string node;
  std::string path;  // Or an interface.
};

// "PATH" or "NODE=PATH"; a path that exists is always a path. Throws UsageError.
Input parse_file_input(const std::string& text, const std::string& default_node);

// "INTERFACE" or "NODE=INTERFACE". Throws UsageError.
Input parse_interface_input(const std::string& text, const std::string& default_node);

// Whether reading uses it up, as with standard input or a pipe.
bool reads_once(const std::string& path);

Shape shape_of(const SynopsisSettings& settings);

// `wanted` is the setting, in which 0 leaves the choice to these.
size_t workers_for_a_file(size_t wanted);

// For a file that is cut into seconds; and for one of `sources` live ones.
WorkerOptions replay_workers(const Shape& shape, size_t wanted);
WorkerOptions live_workers(const Shape& shape, size_t wanted, size_t sources, uint64_t ring_bytes);

}  // namespace netgist
