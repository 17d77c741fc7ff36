#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <tuple>
#include <vector>

#include "core/distance/precise_point.hpp"
#include "index/geometry.hpp"

namespace flsh::indexing {

class Ranker;

/// A k-d tree over the precise points of one crowd's entries.
class PreciseTree {
 public:
  using SetPoint = std::function<void(std::uint32_t entry, core::PrecisePoint& point)>;

  /// What one query's search has yet to visit: a heap with the least score on top. Each has its score,
  /// whether it is a node or else a row, and its number. So among ties rows go first, and lower the limit.
  using Pending = std::vector<std::tuple<double, bool, std::size_t>>;

  /// Without `has_items` the precise points are just the float32 points, and kl is an inner product of those.
  PreciseTree(const Geometry& geometry, bool has_items, std::span<const std::uint32_t> entries,
              const SetPoint& set_point);

  /// Whether the query's point and those of all the entries lie in one space.
  bool can_search(const core::PrecisePoint& query) const;

  /// Calls measure(entry), likeliest first, for each entry that may still be one of the ranker's hits. Takes
  /// its own work out of `budget`, and returns false if that runs out. A later call goes on from `heap`,
  /// which is empty for the first.
  bool search(const core::PrecisePoint& query, Ranker& ranker, Pending& heap, double& budget,
              const std::function<void(std::uint32_t)>& measure) const;

 private:
  /// What a score adds up over the coordinates.
  enum class Terms : std::uint8_t { powers, products, divergences };

  struct Node {
    /// Its run of `order_`.
    std::uint32_t first;
    std::uint32_t end;
    /// Its two halves are this node and the next. 0 for a leaf.
    std::size_t halves = 0;
  };

  const double* point(std::uint32_t row) const { return points_.data() + row * dim_; }
  const double* lows(std::size_t node) const { return boxes_.data() + 2 * dim_ * node; }

  void append_turned(std::span<const double> coordinates, std::vector<double>& out) const;
  void split(std::size_t node);

  /// The least score of any point in a box.
  double score_box(const double* query, const double* least, const double* most) const;
  double score_point(const double* query, const double* point) const;

  /// What rounding can add to a distance from this query, in the units of limit().
  double slack_of(const core::PrecisePoint& query) const;
  /// The largest score at which an entry may be within `distance`.
  double limit(double distance, double slack) const;

  Terms terms_;
  bool is_angular_;
  double p_;
  core::PrecisePoint::Space space_ = core::PrecisePoint::Space::none;
  std::size_t dim_ = 0;
  /// The largest error of any point, and under an inner product the largest length.
  double error_ = 0;
  double longest_ = 0;
  /// Under an inner product, the direction in which the crowd lies.
  std::vector<double> direction_;
  /// A row of `points_` for each entry, and the rows in the order of the tree.
  std::span<const std::uint32_t> entries_;
  std::vector<double> points_;
  std::vector<std::uint32_t> order_;
  std::vector<Node> nodes_;
  /// For each node the least value of every coordinate, and then the largest.
  std::vector<double> boxes_;
};

}  // namespace flsh::indexing
