#include "core/distance/true_distance.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/batch/batch_checks.hpp"
#include "core/batch/item_status.hpp"
#include "core/distance/discrete.hpp"
#include "core/distance/operand.hpp"
#include "core/embeddings/directions.hpp"
#include "core/embeddings/readers/probabilities.hpp"
#include "core/messages.hpp"
#include "core/models/parameters.hpp"
#include "core/numerics/lp_norm.hpp"
#include "flsh/error.hpp"
#include "flsh/explain.hpp"

namespace flsh::core {
namespace {

Interval span_of_functions(const Spec& spec) {
  if (!spec.nodes.empty()) {
    const auto [least, most] = std::minmax_element(spec.nodes.begin(), spec.nodes.end());
    return {*least, *most};
  }
  return is_on_the_line(spec) || spec.domain.empty() ? Interval{0, 1} : spec.domain[0];
}

std::vector<double> weights_of(const BatchView& items, const Item& item) {
  std::vector<double> weights(items.is_weighted() ? item.size : 0);
  for (std::size_t i = 0; i < weights.size(); ++i) weights[i] = item.weights[static_cast<std::int64_t>(i)];
  return weights;
}

double divergence(const Operand& query, const Operand& item) {
  double sum = 0;
  for (std::size_t k = 0; k < query.values.size(); ++k) {
    if (query.values[k] > 0) sum += query.values[k] * (query.logs[k] - item.logs[k]);
  }
  return std::max(sum, 0.0);
}

}  // namespace

TrueDistance::TrueDistance(Spec spec)
    : spec_(std::move(spec)),
      take_log_(spec_.transform == Transform::log),
      is_angular_(is_one_of<Metric::Kind::cosine, Metric::Kind::inner_product>(spec_.metric)),
      center_(is_angular_ ? spec_.center : Center()),
      span_(span_of_functions(spec_)) {}

void TrueDistance::load(const Batch& batch, std::int64_t row, Operand& operand) const {
  const std::int64_t dim = checked_dim(spec_, batch);
  if (batch.memory() != Memory::host) throw UsageError("distance() reads batches in host memory only");
  check_row(row, batch.size());
  const BatchView items(batch);
  const Item item = items[row];
  operand.form = items.form;
  operand.row = row;
  operand.size = item.size;
  operand.outlines.clear();
  operand.axes = items.form == Form::points ? items.values.columns : dim;
  RowStatus status = item.status;
  if (spec_.metric.kind() == Metric::Kind::kl) {
    status = load_probabilities(items, item, operand);
  } else if (items.form == Form::sets) {
    load_set(item, operand.words);
  } else if (items.form == Form::bits) {
    load_bits(item, dim, operand.words);
  } else {
    status = load_numbers(items, item, operand);
  }
  if (status != RowStatus::ok) throw RowError(row, status, explain(spec_, batch, row, status));
}

void TrueDistance::outline(Operand& operand) const {
  for (std::size_t slice = operand.outlines.size(); slice < operand.pieces.size(); ++slice)
    operand.outlines.emplace_back(operand.pieces[slice], spec_.metric.p());
}

RowStatus TrueDistance::load_probabilities(const BatchView& items, const Item& item, Operand& operand) const {
  operand.values.resize(item.size);
  operand.logs.resize(item.size);
  const double* weights = items.form == Form::vectors ? nullptr : grid().weights().data();
  const RowStatus status =
      read_probabilities(item, items.role, spec_.smoothing, weights, operand.values.data());
  for (std::int64_t k = 0; k < item.size; ++k) operand.logs[k] = std::log(operand.values[k]);
  return status;
}

RowStatus TrueDistance::load_numbers(const BatchView& items, const Item& item, Operand& operand) const {
  GridView span{};
  span.lower = span_.lower;
  span.upper = span_.upper;
  span.center = center_[0];
  span.take_log = take_log_;
  const RowStatus status = has_positions(items.form) ? operand.scratch.load(items, item, span)
                                                     : item_status(items, item, take_log_, spec_.metric.p());
  if (status != RowStatus::ok) return status;
  operand.norm = 1;
  operand.quantiles.reset();
  operand.function.reset();
  load_item(items, item, operand);
  // Nodes are all that is known of their measure.
  if (!spec_.nodes.empty() && items.form != Form::grid_values) move_to_grid(operand, operand);
  if (is_angular_) normalise(operand);
  return status;
}

void TrueDistance::load_item(const BatchView& items, const Item& item, Operand& operand) const {
  const Form form = items.form;
  operand.pieces.resize(form == Form::points ? spec_.slices : form == Form::samples || has_positions(form));
  if (form == Form::points) return load_slices(items, item, operand);
  if (has_positions(form)) return operand.pieces[0].set_to_knots(operand.scratch.knots(), span_);
  if (form == Form::parameters) {
    if (is_function(items.model)) {
      operand.function.emplace(items.model, item, operand.row, take_log_, center_[0]);
    } else {
      operand.quantiles = make_quantile_function(items.model, item, take_log_);
    }
    return;
  }
  operand.values.resize(item.size);
  for (std::int64_t i = 0; i < item.size; ++i)
    operand.values[i] = format::transformed(item.values[i], take_log_) - center_[i];
  if (form == Form::samples) operand.pieces[0].set_to_samples(operand.values, weights_of(items, item));
  if (form == Form::grid_values) grid().prepare(operand.values);
}

void TrueDistance::load_slices(const BatchView& items, const Item& item, Operand& operand) const {
  const std::int64_t axes = operand.axes;
  std::vector<double> points(item.size * axes);
  for (std::int64_t axis = 0; axis < axes; ++axis) {
    const Run run = items.axis_of(item, axis);
    // The centre cancels, but keeps a common offset from taking the digits of the sums below.
    for (std::int64_t i = 0; i < item.size; ++i)
      points[i * axes + axis] = format::transformed(run[i], take_log_) - spec_.center[axis];
  }
  const Directions directions(spec_, axes);
  const std::vector<double> weights = weights_of(items, item);
  operand.values.resize(item.size);
  for (std::int64_t slice = 0; slice < spec_.slices; ++slice) {
    const float* direction = &directions.components[slice * axes];
    const double inverse_norm = directions.inverse_norms[slice * axes + axes - 1];
    for (std::int64_t i = 0; i < item.size; ++i) {
      double sum = 0;
      for (std::int64_t axis = 0; axis < axes; ++axis) sum += points[i * axes + axis] * direction[axis];
      operand.values[i] = sum * inverse_norm;
      if (!std::isfinite(operand.values[i])) throw RowError(operand.row, RowStatus::overflow);
    }
    operand.pieces[slice].set_to_samples(operand.values, weights);
  }
}

void TrueDistance::move_to_grid(const Operand& from, Operand& to) const {
  to.values.clear();
  for (const double point : grid().points()) to.values.push_back(from.at(point));
  grid().prepare(to.values);
  to.form = Form::grid_values;
  to.pieces.clear();
  to.function.reset();
}

void TrueDistance::normalise(Operand& operand) const {
  // A plain sum is exact for vectors of whole numbers, whose ties a search should keep.
  if (operand.form == Form::vectors && spec_.metric.kind() == Metric::Kind::inner_product) return;
  Operand zero;
  zero.form = operand.form;
  zero.size = operand.size;
  zero.values.resize(operand.values.size());
  if (operand.form != Form::vectors && operand.form != Form::grid_values)
    zero.pieces.emplace_back().set_to_zero(span_);
  operand.norm = lp_distance(operand, zero);
  if (operand.norm == 0) return;
  for (double& value : operand.values) value /= operand.norm;
  for (Pieces& pieces : operand.pieces) pieces.divide_by(operand.norm);
}

double TrueDistance::operator()(const Operand& a, const Operand& b) const {
  if (a.axes != b.axes) {
    throw UsageError(
        fmt::format("{} of {} and of {} coordinates have no distance", name_of(a.form), a.axes, b.axes));
  }
  if (a.form == Form::sets) return jaccard_distance(a.words, b.words);
  if (a.form == Form::bits) return hamming_distance(a.words, b.words);
  if (spec_.metric.kind() == Metric::Kind::kl) return divergence(a, b);
  const double distance = of_numbers(a, b);
  if (std::isnan(distance)) {
    throw DataError(fmt::format("rows {} and {} have values too large to compute their distance in double",
                                a.row, b.row));
  }
  return distance;
}

double TrueDistance::of_numbers(const Operand& a, const Operand& b) const {
  if (a.form != Form::grid_values && b.form == Form::grid_values) return of_numbers(b, a);
  if (a.form == Form::grid_values && b.form != Form::grid_values) {
    Operand on_grid;
    on_grid.row = b.row;
    move_to_grid(b, on_grid);
    if (is_angular_) normalise(on_grid);
    // Pieces are stored divided by their norm.
    if (!b.function) on_grid.norm *= b.norm;
    return of_numbers(a, on_grid);
  }
  if (!is_angular_) return lp_distance(a, b);
  const bool is_cosine = spec_.metric.kind() == Metric::Kind::cosine;
  if (!is_cosine && a.form == Form::vectors)
    return 0 - std::inner_product(a.values.begin(), a.values.end(), b.values.begin(), 0.0);
  if (a.norm == 0 || b.norm == 0) return is_cosine ? 1 : 0;
  // The chord keeps the digits of small angles, which 1 - dot would cancel.
  const double chord = lp_distance(a, b);
  const double of_angle = std::min(chord * chord / 2, 2.0);
  return is_cosine ? of_angle : (of_angle - 1) * a.norm * b.norm;
}

double TrueDistance::lp_distance(const Operand& a, const Operand& b) const {
  const double p = spec_.metric.p();
  LpNorm norm(p);
  if (a.form == Form::vectors) {
    for (std::size_t k = 0; k < a.values.size(); ++k) norm.add(a.values[k] - b.values[k]);
  } else if (a.form == Form::grid_values) {
    const std::vector<double>& weights = grid().weights();
    for (std::size_t k = 0; k < weights.size(); ++k) norm.add(a.values[k] - b.values[k], weights[k]);
  } else if (a.form == Form::points) {
    for (std::size_t slice = 0; slice < a.pieces.size(); ++slice)
      norm.add(of_pieces(a, b, slice), 1 / static_cast<double>(spec_.slices));
  } else if (a.quantiles || b.quantiles) {
    return b.quantiles ? distance_of_quantiles(a, b, p) : distance_of_quantiles(b, a, p);
  } else if (a.function || b.function || (a.form == Form::curves && spec_.measure == Measure::chebyshev)) {
    return distance_of_functions(a, b, p, span_, spec_.measure);
  } else {
    return of_pieces(a, b, 0);
  }
  return norm.value();
}

double TrueDistance::of_pieces(const Operand& a, const Operand& b, std::size_t slice) const {
  if (dwarfs(a.size, b.size)) return a.outlines[slice].distance(a.pieces[slice], b.pieces[slice]);
  if (dwarfs(b.size, a.size)) return b.outlines[slice].distance(b.pieces[slice], a.pieces[slice]);
  return distance_of_pieces(a.pieces[slice], b.pieces[slice], spec_.metric.p());
}

const GridRule& TrueDistance::grid() const {
  std::call_once(grid_flag_, [&] { grid_ = std::make_unique<const GridRule>(spec_); });
  return *grid_;
}

}  // namespace flsh::core
