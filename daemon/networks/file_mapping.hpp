// Where a library has mapped a file that it only reads.
#pragma once

#include <cstddef>

#include "capture/io/descriptor.hpp"

namespace netgist::daemon {

class FileMapping {
 public:
  FileMapping() = default;

  // Finds nothing unless the whole file is mapped, shared and read-only. It must stay so.
  explicit FileMapping(const capture::Descriptor& file);

  // Takes its pages out of the process's resident memory. They come back from the kernel's cache
  // when they are next read.
  void release_pages() const;

 private:
  void* start_ = nullptr;
  size_t size_ = 0;
};

}  // namespace netgist::daemon
