#include "flsh/explain.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <span>

#include "base/float_environment.hpp"
#include "core/batch/batch_checks.hpp"
#include "core/embeddings/readers/formulas.hpp"
#include "core/embeddings/readers/host_knots.hpp"
#include "core/embeddings/readers/probabilities.hpp"
#include "core/families/traits.hpp"
#include "core/messages.hpp"
#include "flsh/hasher.hpp"

namespace flsh {
namespace {

std::string text_of(const core::Run& run, std::int64_t i) {
  return run.type == Type::float32 ? fmt::format("{}", static_cast<float>(run[i]))
                                   : fmt::format("{}", run[i]);
}

std::string element_text(Form form, const core::Item& item, std::int64_t i) {
  switch (form) {
    case Form::histograms:
      return fmt::format("mass {} in the bin from {} to {}", text_of(item.values, i),
                         text_of(item.positions, i), text_of(item.ends, i));
    case Form::quantiles:
      return fmt::format("{} at level {}", text_of(item.values, i), text_of(item.positions, i));
    case Form::curves:
      return fmt::format("{} at x = {}", text_of(item.values, i), text_of(item.positions, i));
    case Form::points: return fmt::format("its point {}, from 0", i);
    default:
      return fmt::format("{} is its {} {}, from 0", text_of(item.values, i),
                         form == Form::vectors ? "coordinate" : "sample", i);
  }
}

std::string grid_detail(const Spec& spec, Model model, const core::Item& item, RowStatus status) {
  const core::Grid grid(spec);
  const core::GridView view = grid.view(spec);
  for (int point = 0; point < core::grid_size(spec); ++point) {
    const double value = core::function_value(model, item, view, point);
    if (format::value_status(value, view.take_log) != status) continue;
    const std::span coordinates(&grid.points[point * grid.axes], std::min<std::size_t>(grid.axes, 8));
    return fmt::format("{} at point {} of the grid, x = {}{}", value, point, fmt::join(coordinates, ", "),
                       grid.axes > 8 ? ", ..." : "");
  }
  return {};
}

std::string parameters_detail(Model model, const core::Item& item) {
  std::string text = fmt::format("{} with parameters {}", model_name(model), text_of(item.values, 0));
  for (std::int64_t i = 1; i < std::min<std::int64_t>(item.size, 9); ++i)
    text += ", " + text_of(item.values, i);
  return text + (item.size > 9 ? ", ..." : "");
}

std::string knots_detail(const Spec& spec, const core::BatchView& items, const core::Item& item,
                         RowStatus status) {
  const core::Grid grid(spec);
  const core::GridView view = grid.view(spec);
  core::HostKnots knots;
  if (knots.load(items, item, view) != status) return {};
  if (status != RowStatus::short_curve) {
    return element_text(items.form, item, knots.first_at_fault()) + ", and " +
           element_text(items.form, item, knots.second_at_fault());
  }
  std::int64_t least = 0;
  std::int64_t most = 0;
  for (std::int64_t i = 1; i < item.size; ++i) {
    if (item.positions[i] < item.positions[least]) least = i;
    if (item.positions[i] > item.positions[most]) most = i;
  }
  return fmt::format("it runs from {} to {}, and the domain from {} to {}", text_of(item.positions, least),
                     text_of(item.positions, most), view.lower, view.upper);
}

std::string norm_detail(const Spec& spec, const Batch& item) {
  const Hasher hasher(spec, Device::cpu(1));
  std::vector<float> x(hasher.embedding_dim(item));
  hasher.embed(item, {x.data(), 1, std::ssize(x)}, Status());
  return fmt::format("the norm is {:.7g}, and max_norm {}",
                     std::sqrt(format::squared_norm(x.data(), std::ssize(x))), spec.max_norm);
}

std::string probability_detail(const Spec& spec, const core::Item& item, RowStatus status) {
  if (status == RowStatus::zero_weight) return "it has no probability above zero";
  std::vector<double> probabilities(item.size);
  core::read_probabilities(item, Role::item, spec.smoothing, core::mass_weights(spec, item.size).data(),
                           probabilities.data());
  for (std::int64_t k = 0; k < item.size; ++k) {
    if (status == RowStatus::zero_probability ? probabilities[k] == 0
                                              : format::probability_status(item.values[k]) == status)
      return element_text(Form::vectors, item, k);
  }
  return {};
}

std::string detail_of(const Spec& spec, const Batch& batch, std::int64_t row, RowStatus status) {
  const core::BatchView items(batch);
  const core::Item item = items[row];
  if (status == RowStatus::empty && items.form == Form::sets) return "an empty set has no code";
  if (status == RowStatus::ok || item.status != RowStatus::ok || core::is_discrete(items.form)) return {};
  if (status == RowStatus::large_norm) return norm_detail(spec, batch.slice(row, 1));
  if (spec.metric.kind() == Metric::Kind::kl) return probability_detail(spec, item, status);
  if (status == RowStatus::not_converged)
    return fmt::format("the tolerance is {}, and dim {}", spec.tolerance, spec.dim);
  const bool take_log = spec.transform == Transform::log;
  if (items.form == Form::grid_values) return grid_detail(spec, Model::none, item, status);
  if (items.form == Form::parameters) {
    const bool shows_on_grid =
        core::parameters_status(items.model, item, take_log, spec.metric.p()) == RowStatus::ok;
    const std::string point =
        shows_on_grid && items.model >= Model::sinusoid ? grid_detail(spec, items.model, item, status) : "";
    return point.empty() ? parameters_detail(items.model, item) : point;
  }
  for (std::int64_t i = 0; i < item.size; ++i) {
    if (core::element_status(items, item, i, take_log) == status) return element_text(items.form, item, i);
  }
  const bool shows_once_sorted = status >= RowStatus::repeated_position && status <= RowStatus::short_curve;
  return shows_once_sorted && core::has_positions(items.form) ? knots_detail(spec, items, item, status) : "";
}

}  // namespace

std::string explain(const Spec& spec, const Batch& batch, std::int64_t row, RowStatus status) {
  const DefaultFloatEnvironment environment;
  const Spec resolved = resolve(spec);
  core::checked_dim(resolved, batch);
  core::check_row(row, batch.size());
  const std::string detail = batch.memory() == Memory::host ? detail_of(resolved, batch, row, status) : "";
  return detail.empty() ? describe(status) : fmt::format("{} ({})", describe(status), detail);
}

}  // namespace flsh
