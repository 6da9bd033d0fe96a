// Fast, seeded pseudo-random numbers that are the same on every machine. Not for secrets.
#pragma once

#include <cstdint>
#include <type_traits>

namespace netgist {

// The 128-bit product of two words, with its halves folded together.
constexpr uint64_t fold_multiply(uint64_t a, uint64_t b) {
#if defined(__x86_64__) && !defined(__clang__)
  // GCC passes the halves of a 128-bit product through the stack.
  if (!std::is_constant_evaluated()) {
    uint64_t high = 0;
    asm("mulq %2" : "+a"(a), "=d"(high) : "rm"(b) : "cc");
    return a ^ high;
  }
#endif
#ifdef __SIZEOF_INT128__
  const auto product = static_cast<__uint128_t>(a) * b;
  return static_cast<uint64_t>(product) ^ static_cast<uint64_t>(product >> 64);
#else
  const uint64_t a0 = a & UINT32_MAX, a1 = a >> 32, b0 = b & UINT32_MAX, b1 = b >> 32;
  const uint64_t middle = a1 * b0 + (a0 * b0 >> 32);
  const uint64_t carry = a0 * b1 + (middle & UINT32_MAX);
  return a * b ^ (a1 * b1 + (middle >> 32) + (carry >> 32));
#endif
}

// A counter that is scrambled on the way out, after Wang Yi's wyrand. It meets the standard
// library's requirements for a random bit generator.
class Random {
 public:
  using result_type = uint64_t;

  explicit constexpr Random(uint64_t seed) : state_(fold_multiply(seed ^ scramble, step) + seed) {}

  static constexpr uint64_t min() { return 0; }
  static constexpr uint64_t max() { return UINT64_MAX; }

  constexpr uint64_t operator()() {
    state_ += step;
    return fold_multiply(state_, state_ ^ scramble);
  }

  // In [0, bound). The bias is under bound / 2^64.
  constexpr uint64_t below(uint64_t bound) { return (*this)() % bound; }

  // In (0, 1].
  constexpr double uniform() {
    return static_cast<double>(static_cast<int64_t>((*this)() >> 11) + 1) * 0x1p-53;
  }

  constexpr bool chance(double probability) { return uniform() <= probability; }

 private:
  static constexpr uint64_t step = 0xa0761d6478bd642f;
  static constexpr uint64_t scramble = 0xe7037ed1a0b428db;

  uint64_t state_;
};

}  // namespace netgist
