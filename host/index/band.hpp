#pragma once

#include <cstdint>
#include <utility>

#include "index/part.hpp"

namespace flsh::indexing {

/// The entries that one structure of a method covers: a whole part, or under an inner product those of its
/// entries whose points are about equally long.
class Band {
 public:
  explicit Band(const Part& part) : part_(&part) {}

  /// The entries rise.
  Band(const Part& part, Column<std::uint32_t> entries, double longest)
      : part_(&part), entries_(std::move(entries)), longest_(longest) {}

  const Part& part() const { return *part_; }
  std::int64_t size() const { return entries_.empty() ? part_->entries() : entries_.size(); }
  std::uint32_t entry(std::int64_t place) const {
    return entries_.empty() ? static_cast<std::uint32_t>(place) : entries_[place];
  }

  /// The length of its longest point; 0 for a whole part.
  double longest() const { return longest_; }

 private:
  const Part* part_;
  Column<std::uint32_t> entries_;
  double longest_ = 0;
};

}  // namespace flsh::indexing
