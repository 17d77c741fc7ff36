#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace flsh::io {

/// Keys, end to end in one string.
class KeyList {
 public:
  std::size_t size() const { return bounds_.size() - 1; }

  std::string_view operator[](std::size_t index) const {
    return {bytes_.data() + bounds_[index], bounds_[index + 1] - bounds_[index]};
  }

  void prefetch_bounds(std::size_t index) const { __builtin_prefetch(&bounds_[index]); }

  void push_back(std::string_view key) {
    bytes_.append(key);
    bounds_.push_back(bytes_.size());
  }

  void clear() {
    bytes_.clear();
    bounds_.resize(1);
  }

 private:
  std::string bytes_;
  std::vector<std::size_t> bounds_ = {0};
};

}  // namespace flsh::io
