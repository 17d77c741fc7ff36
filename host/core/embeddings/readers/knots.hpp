#pragma once

// Histograms, quantile tables and curves as knots, for the host and the device. A back end sorts an item's
// elements by sort_position(), and for a histogram adds up their masses in that order.

#include <cmath>

#include "core/batch/batch_view.hpp"
#include "core/batch/item_status.hpp"
#include "core/embeddings/grid.hpp"
#include "flsh/format/grids.hpp"
#include "flsh/format/identity.hpp"
#include "flsh/format/piecewise.hpp"

namespace flsh::core {

/// Empty bins sort before all others, whatever their edges. Adding 0 makes -0 into 0, so that the order of
/// equal elements cannot show.
FLSH_HOST_DEVICE inline double sort_position(Form form, const Item& item, std::int64_t i) {
  return is_empty_bin(form, item, i) ? -HUGE_VAL : item.positions[i] + 0.0;
}

struct SortedKnots {
  Form form;
  const Item& item;
  const std::int64_t* order;         ///< The item's elements, by position.
  const std::int64_t* mass_through;  ///< For a histogram, of the bins up to and with each rank.
  double center;
  bool take_log;

  /// A bin has a knot at each edge. Those of empty bins all lie at level 0, ahead of the first bin with mass,
  /// where nothing reads their values.
  FLSH_HOST_DEVICE std::int64_t count() const { return form == Form::histograms ? 2 * item.size : item.size; }

  FLSH_HOST_DEVICE format::Knot operator[](std::int64_t j) const {
    if (form != Form::histograms) return knot(sort_position(form, item, order[j]), item.values[order[j]]);
    const std::int64_t bin = order[j / 2];
    if (is_empty_bin(form, item, bin)) return {0, 0};
    const std::int64_t bins_below = (j + 1) / 2;
    const auto mass = static_cast<double>(bins_below == 0 ? 0 : mass_through[bins_below - 1]);
    return knot(mass / static_cast<double>(mass_through[item.size - 1]),
                j % 2 == 0 ? item.positions[bin] : item.ends[bin]);
  }

  /// The fault of the elements of this rank and the one before.
  FLSH_HOST_DEVICE RowStatus pair_status(std::int64_t rank) const {
    const std::int64_t before = order[rank - 1];
    const std::int64_t after = order[rank];
    if (is_empty_bin(form, item, before)) return RowStatus::ok;
    if (form == Form::histograms)
      return item.ends[before] > item.positions[after] ? RowStatus::overlapping_bins : RowStatus::ok;
    if (item.values[before] == item.values[after]) return RowStatus::ok;
    if (item.positions[before] == item.positions[after]) return RowStatus::repeated_position;
    return form == Form::quantiles && item.values[before] > item.values[after] ? RowStatus::crossing_quantiles
                                                                               : RowStatus::ok;
  }

  FLSH_HOST_DEVICE RowStatus span_status(const GridView& grid) const {
    const bool spans =
        item.positions[order[0]] <= grid.lower && item.positions[order[item.size - 1]] >= grid.upper;
    return form != Form::curves || spans ? RowStatus::ok : RowStatus::short_curve;
  }

 private:
  FLSH_HOST_DEVICE format::Knot knot(double position, double value) const {
    return {position, (format::transformed(value, take_log) - center) + 0.0};
  }
};

template <class Knots>
FLSH_HOST_DEVICE float knots_coordinate(const Knots& knots, std::int64_t count, const GridView& grid, int i) {
  const double value = grid.cells == nullptr
                           ? format::piecewise_value(knots, count, grid.points[i])
                           : format::piecewise_mean(knots, count, grid.cells[i].lower, grid.cells[i].upper);
  return format::scaled(value, grid.scales[i]);
}

}  // namespace flsh::core
