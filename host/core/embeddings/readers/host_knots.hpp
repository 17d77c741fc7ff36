#pragma once

#include <vector>

#include "core/embeddings/readers/knots.hpp"

namespace flsh::core {

/// Turns histograms, quantile tables and curves in host memory into knots, one item at a time.
class HostKnots {
 public:
  /// Returns the item's fault. If it has none, knots() are the item's until the next call.
  RowStatus load(const BatchView& items, const Item& item, const GridView& grid);

  const std::vector<format::Knot>& knots() const { return knots_; }

  /// After a fault between two neighbours: their places in the item, the lower position first.
  std::int64_t first_at_fault() const { return order_[faulty_rank_ - 1]; }
  std::int64_t second_at_fault() const { return order_[faulty_rank_]; }

 private:
  void add_up_masses(const Item& item);

  std::vector<std::int64_t> order_;
  std::vector<std::int64_t> mass_through_;
  std::vector<format::Knot> knots_;
  std::int64_t faulty_rank_ = 0;
};

}  // namespace flsh::core
