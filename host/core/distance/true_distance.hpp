#pragma once

#include <cstdint>
#include <memory>
#include <mutex>
#include <vector>

#include "core/distance/grid_rule.hpp"
#include "core/distance/operand.hpp"
#include "core/distance/precise_point.hpp"
#include "flsh/batch.hpp"
#include "flsh/spec.hpp"

namespace flsh::core {

/// flsh::distance() in its steps, for those who measure many pairs: the spec is resolved once, and an item is
/// checked and sorted once. Threads may share it, and loaded operands too.
class TrueDistance {
 public:
  /// The spec is resolved.
  explicit TrueDistance(Spec spec);

  /// Throws UsageError for a batch or a row that does not suit, and RowError for a bad item. Under kl that
  /// depends on the batch's role.
  void load(const Batch& batch, std::int64_t row, Operand& operand) const;

  /// Readies a loaded operand for distances to items that it dwarfs(). A second call does nothing.
  void outline(Operand& operand) const;

  /// Under kl, `a` is the query. If one dwarfs the other, it must have been outlined.
  /// Throws UsageError if their dimensions differ, and DataError if a model cannot be integrated.
  double operator()(const Operand& a, const Operand& b) const;

  /// It is in precise_point.cpp. Throws RowError where a model of a function has no value.
  void set_precise_point(const Operand& operand, PrecisePoint& point) const;

 private:
  RowStatus load_numbers(const BatchView& items, const Item& item, Operand& operand) const;
  RowStatus load_probabilities(const BatchView& items, const Item& item, Operand& operand) const;
  void load_item(const BatchView& items, const Item& item, Operand& operand) const;
  void load_slices(const BatchView& items, const Item& item, Operand& operand) const;
  void move_to_grid(const Operand& from, Operand& to) const;
  void normalise(Operand& operand) const;
  double of_numbers(const Operand& a, const Operand& b) const;
  double lp_distance(const Operand& a, const Operand& b) const;
  double of_pieces(const Operand& a, const Operand& b, std::size_t slice) const;
  const GridRule& grid() const;

  Spec spec_;
  bool take_log_;
  bool is_angular_;  ///< Cosine or inner-product.
  Center center_;    ///< Only those depend on it.
  Interval span_;    ///< Of functions of one variable.
  mutable std::once_flag grid_flag_;
  mutable std::unique_ptr<const GridRule> grid_;
};

}  // namespace flsh::core
