#pragma once

// Made-up items for `flsh selftest` and `flsh bench`.

#include <array>
#include <cstdint>
#include <memory>
#include <random>
#include <vector>

#include "flsh/batch.hpp"
#include "flsh/format/weights.hpp"

namespace flsh::cli {

/// Numbers whose bits are the same on every machine.
class Dice {
 public:
  std::uint64_t bits() { return engine_(); }
  double uniform() { return format::offset(words()); }
  float normal() { return format::weight(words(), 2); }

 private:
  format::Words words() { return format::same_bits<format::Words>(std::array{engine_(), engine_()}); }

  std::mt19937_64 engine_;
};

/// `count` results of make(), in order.
template <class T, class Make>
std::vector<T> made(std::int64_t count, Make make) {
  std::vector<T> values(count);
  for (T& value : values) value = static_cast<T>(make());
  return values;
}

/// Keeps the arrays that batches view.
class Storage {
 public:
  template <class T>
  ArrayView keep(std::vector<T> values, std::int64_t columns = 1) {
    const auto kept = std::make_shared<std::vector<T>>(std::move(values));
    arrays_.push_back(kept);
    return {kept->data(), std::ssize(*kept) / columns, columns};
  }

 private:
  std::vector<std::shared_ptr<void>> arrays_;
};

}  // namespace flsh::cli
