#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>

namespace gpusim {

/// SplitMix64. Unlike the standard distributions, it gives a seed the same schedule everywhere.
class Random {
 public:
  explicit Random(uint64_t seed) : state_(seed) {}

  uint64_t next() {
    uint64_t word = state_ += 0x9e3779b97f4a7c15;
    word = (word ^ (word >> 30)) * 0xbf58476d1ce4e5b9;
    word = (word ^ (word >> 27)) * 0x94d049bb133111eb;
    return word ^ (word >> 31);
  }

  size_t below(size_t bound) { return next() % bound; }

  template <class Range>
  void shuffle(Range& range) {
    for (size_t count = range.size(); count > 1; --count) std::swap(range[count - 1], range[below(count)]);
  }

 private:
  uint64_t state_;
};

}  // namespace gpusim
