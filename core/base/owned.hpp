// An object of a C library, with the function that frees it.
#pragma once

#include <memory>

namespace netgist {

template <auto release>
struct Release {
  void operator()(auto* object) const { release(object); }
};

template <class Object, auto release>
using Owned = std::unique_ptr<Object, Release<release>>;

}  // namespace netgist
