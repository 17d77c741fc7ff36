#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <span>
#include <vector>

#include "base/lazy.hpp"
#include "index/crowds/precise_tree.hpp"
#include "index/geometry.hpp"

namespace flsh::indexing {

class Segment;

/// Entries whose points lie so close together that float32 scores cannot rank them.
struct Crowd {
  explicit Crowd(std::span<const std::uint32_t> members) : entries(members) {}

  std::span<const std::uint32_t> entries;
  Lazy<PreciseTree> tree;
};

/// Sorts a segment's entries into crowds and small groups of loose entries, by cutting along one coordinate
/// at a time. Where the cuts fall affects only the cost of a search, and never what it proves.
class Crowds {
 public:
  /// What may lie within a query's limit.
  struct Nearby {
    std::vector<const Crowd*> crowds;
    std::vector<std::span<const std::uint32_t>> loose;
    double work_of_finding = 0;
    bool is_complete = false;
  };

  Crowds(const Segment& segment, const Geometry& geometry);

  /// Null for a loose entry.
  const Crowd* crowd_of(std::uint32_t entry) const {
    return crowd_of_[entry] == kLoose ? nullptr : &crowds_[crowd_of_[entry]];
  }

  /// Lists all whose score may be within `limit`. Gives up once finding them and scoring the loose ones would
  /// take more work than `budget`.
  Nearby find_nearby(const Geometry& geometry, const float* query, float limit, double budget) const;

 private:
  static constexpr std::uint32_t kLoose = UINT32_MAX;

  struct Cut {
    std::int64_t axis;
    double value;
  };

  struct Node {
    std::span<std::uint32_t> entries;
    Cut cut = {};
    /// The node of the entries below the cut, which that of the others follows. 0 for a leaf.
    std::size_t below = 0;
  };

  /// A cut between two of the entries that are no crowd, if a sample has such a pair.
  static std::optional<Cut> find_cut(const Segment& segment, const Geometry& geometry,
                                     std::span<const std::uint32_t> entries);

  std::vector<std::uint32_t> order_;
  std::vector<std::uint32_t> crowd_of_;
  std::vector<Node> nodes_;
  std::deque<Crowd> crowds_;
};

}  // namespace flsh::indexing
