#include "daemon/networks/file_mapping.hpp"

#include <cstdint>
#include <fstream>
#include <sstream>
#include <string>

#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

namespace netgist::daemon {

FileMapping::FileMapping(const capture::Descriptor& file) {
  struct stat facts {};
  if (fstat(file.get(), &facts) != 0) return;
  const auto size = static_cast<size_t>(facts.st_size);
  const auto page = static_cast<size_t>(getpagesize());
  std::ifstream maps("/proc/self/maps");
  for (std::string text; std::getline(maps, text);) {
    std::istringstream line(text);
    void *start = nullptr, *end = nullptr;
    char dash = 0;
    std::string access, offset, device;
    ino_t inode = 0;
    line >> start >> dash >> end >> access >> offset >> device >> inode;
    const size_t length = reinterpret_cast<uintptr_t>(end) - reinterpret_cast<uintptr_t>(start);
    if (!line || inode != facts.st_ino || access != "r--s" || length - size >= page) continue;
    start_ = start;
    size_ = size;
  }
}

void FileMapping::release_pages() const {
  if (size_ > 0) madvise(start_, size_, MADV_DONTNEED);
}

}  // namespace netgist::daemon
