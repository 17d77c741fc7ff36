#pragma once

// The faults that show in an item's own numbers, for the host and the device. knots.hpp has those that show
// only after sorting.

#include "core/batch/batch_view.hpp"
#include "flsh/format/cells.hpp"
#include "flsh/format/identity.hpp"
#include "flsh/format/models.hpp"

namespace flsh::core {

/// An empty bin's edges are never read, so they may be infinite, missing, or 0 under the log transform.
FLSH_HOST_DEVICE inline bool is_empty_bin(Form form, const Item& item, std::int64_t i) {
  return form == Form::histograms && item.values[i] == 0;
}

/// The fault of element `i` of an item of any form but parameters. For points the element is a point.
FLSH_HOST_DEVICE inline RowStatus element_status(const BatchView& items, const Item& item, std::int64_t i,
                                                 bool take_log) {
  using format::first_fault;
  using format::value_status;
  if (is_empty_bin(items.form, item, i)) return RowStatus::ok;
  if (items.form == Form::histograms) {
    const RowStatus edges =
        first_fault(value_status(item.positions[i], take_log), value_status(item.ends[i], take_log));
    if (edges != RowStatus::ok) return edges;
    if (!format::is_valid_weight(item.values[i])) return RowStatus::bad_weight;
    return item.positions[i] < item.ends[i] ? RowStatus::ok : RowStatus::bad_position;
  }
  RowStatus status = value_status(item.values[i], take_log);
  FLSH_ROLLED
  for (std::int64_t axis = 1; items.form == Form::points && axis < items.values.columns; ++axis) {
    status = first_fault(status, value_status(items.axis_of(item, axis)[i], take_log));
  }
  if (items.is_weighted() && !format::is_valid_weight(item.weights[i]))
    status = first_fault(status, RowStatus::bad_weight);
  if (!has_positions(items.form)) return status;
  const double position = item.positions[i];
  if (!format::is_finite(position)) return RowStatus::not_finite;
  const bool is_level = position >= 0 && position <= 1;
  return items.form == Form::curves || is_level ? status : first_fault(status, RowStatus::bad_position);
}

/// Parameter `i`, or `fallback` if the model's optional ones were left out.
FLSH_HOST_DEVICE inline double parameter(const Item& item, int i, double fallback = 0) {
  return i < item.size ? item.values[i] : fallback;
}

FLSH_HOST_DEVICE inline bool is_valid_mixture(const Item& item) {
  bool has_mass = false;
  for (std::int64_t i = 0; i < item.size; i += 3) {
    if (item.values[i] < 0 || item.values[i + 2] < 0) return false;
    has_mass = has_mass || item.values[i] > 0;
  }
  return has_mass;
}

/// Of a gamma or a beta. Beyond these, Boost.Math's inverses are slow or fail.
FLSH_HOST_DEVICE inline bool is_valid_shape(double shape) { return shape >= 1e-6 && shape <= 1e9; }

FLSH_HOST_DEVICE inline bool are_valid_parameters(Model model, const Item& item) {
  const double first = parameter(item, 0);
  const double second = parameter(item, 1);
  switch (model) {
    case Model::uniform: return first <= second;
    case Model::exponential: return first >= 0;
    case Model::weibull: return first >= format::kLeastWeibullShape && second >= 0;
    case Model::gamma: return is_valid_shape(first) && second >= 0;
    case Model::beta: return is_valid_shape(first) && is_valid_shape(second) && parameter(item, 3) >= 0;
    case Model::student_t: return first > 0 && parameter(item, 2) >= 0;
    case Model::normal_mixture: return is_valid_mixture(item);
    case Model::sinusoid:
    case Model::polynomial: return true;
    default: return second >= 0;
  }
}

/// Whether a distribution's values are all positive. Under the log transform it has no location.
FLSH_HOST_DEVICE inline bool is_positive(Model model, const Item& item) {
  switch (model) {
    case Model::uniform:
    case Model::exponential: return parameter(item, 0) > 0;
    case Model::weibull:
    case Model::gamma: return parameter(item, 1) > 0;
    default: return model == Model::lognormal || model == Model::beta;
  }
}

/// `p` is the metric's order. Whether a function is positive shows only on the grid.
FLSH_HOST_DEVICE inline RowStatus parameters_status(Model model, const Item& item, bool take_log, double p) {
  FLSH_ROLLED
  for (std::int64_t i = 0; i < item.size; ++i) {
    if (!format::is_finite(item.values[i])) return RowStatus::not_finite;
  }
  if (!are_valid_parameters(model, item)) return RowStatus::bad_parameter;
  if (take_log && model < Model::sinusoid && !is_positive(model, item)) return RowStatus::not_positive;
  return model == Model::student_t && item.values[0] <= p ? RowStatus::infinite_moment : RowStatus::ok;
}

/// Every such fault, found the slow way.
FLSH_HOST_DEVICE inline RowStatus item_status(const BatchView& items, const Item& item, bool take_log,
                                              double p = 2) {
  if (item.status != RowStatus::ok || is_discrete(items.form)) return item.status;
  if (items.form == Form::parameters) return parameters_status(items.model, item, take_log, p);
  const bool is_histogram = items.form == Form::histograms;
  RowStatus status = RowStatus::ok;
  bool has_mass = !items.is_weighted() && !is_histogram;
  FLSH_ROLLED
  for (std::int64_t i = 0; i < item.size; ++i) {
    status = format::first_fault(status, element_status(items, item, i, take_log));
    has_mass = has_mass || (is_histogram ? item.values[i] : item.weights[i]) > 0;
  }
  return has_mass || status != RowStatus::ok ? status : RowStatus::zero_weight;
}

}  // namespace flsh::core
