#include "io/items/kind.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <utility>

#include "flsh/error.hpp"
#include "io/text/message.hpp"

namespace flsh::io {
namespace {

bool is_for_points(const Metric& metric) { return metric.kind() == Metric::Kind::sliced_wasserstein; }
bool is_for_bits(const Metric& metric) { return metric.kind() == Metric::Kind::hamming; }
bool is_for_grids(const Metric& metric) {
  return is_for_vectors_or_functions(metric) || is_for_distributions(metric);
}

/// In order of preference.
std::vector<Kind> make_kinds() {
  std::vector<Kind> kinds = {
      {"vectors", Form::vectors, "l2", is_for_vectors_or_functions, read_vectors},
      {"samples", Form::samples, "w2", is_for_distributions, read_samples},
      {"histograms", Form::histograms, "w2", is_for_distributions, read_histograms},
      {"quantiles", Form::quantiles, "w2", is_for_distributions, read_quantiles},
      {"curves", Form::curves, "l2", is_for_vectors_or_functions, read_curves},
      {"points", Form::points, "sliced-w2", is_for_points, read_points},
      {"grid-values", Form::grid_values, "l2", is_for_grids, read_grid_values},
      {"sets", Form::sets, "jaccard", is_for_sets, read_sets},
      {"bits", Form::bits, "hamming", is_for_bits, read_bits},
      {"indicators", Form::sets, "jaccard", is_for_sets, read_indicators},
  };
  for (const std::string_view name : model_names()) {
    const Model model = parse_model(name);
    const bool is_function = model == Model::sinusoid || model == Model::polynomial;
    kinds.push_back({name, Form::parameters, is_function ? "l2" : "w2",
                     is_function ? is_for_vectors_or_functions : is_for_distributions, read_parameters,
                     model});
  }
  return kinds;
}

const std::vector<Kind>& all_kinds() {
  static const std::vector<Kind> kinds = make_kinds();
  return kinds;
}

std::string_view likeliest_kind(const InputOptions& options, const Metric* metric) {
  if (!options.kind.empty()) return options.kind;
  if (!options.params.empty()) throw UsageError("--params needs the name of a model, such as --kind normal");
  if (!options.positions.empty())
    throw UsageError("--positions needs --kind histograms, --kind quantiles or --kind curves");
  // The options of a long table name tokens as they do numbers.
  if (options.text || (metric != nullptr && is_for_sets(*metric) && !options.value.empty())) return "sets";
  if (!options.bin.empty()) return "histograms";
  if (options.level) return "quantiles";
  if (options.x) return "curves";
  if (options.value.empty() && !options.weight)
    return metric != nullptr ? usual_kind(*metric).name : "vectors";
  // One --value may be a range of columns.
  return options.value.size() > 1 || (metric != nullptr && is_for_points(*metric)) ? "points" : "samples";
}

/// What may follow the advice to take the kind's own metric.
std::string_view other_way(const Kind& kind, const Metric& metric) {
  if (kind.form == Form::points) return ", which is not the earth mover's distance";
  if (kind.form == Form::bits && is_for_sets(metric))
    return ", or --kind indicators for the sets of their ones";
  const bool takes_rows = is_for_vectors_or_functions(metric) || is_for_bits(metric);
  return takes_rows && is_for_distributions(kind.default_metric) ? ", or --columns for one vector a row" : "";
}

void check_items_in_columns(const InputOptions& options, const Kind& kind) {
  const bool has_list_of_numbers =
      has_embedding(kind.form) && kind.form != Form::points && kind.form != Form::parameters;
  if (!has_list_of_numbers) throw UsageError(fmt::format("--by-column is not for {}", kind.name));
  if (!options.by.empty())
    throw UsageError("--by-column names each item after its column, so it takes no --by");
  if (!options.value.empty() || options.weight)
    throw UsageError("--by-column takes its columns from --columns, not from --value or --weight");
}

}  // namespace

std::vector<std::string_view> model_names() {
  std::vector<std::string_view> names;
  // A value past the last model has the name of Model::none.
  for (int model = 1;; ++model) {
    const std::string_view name = model_name(static_cast<Model>(model));
    if (name == model_name(Model::none)) return names;
    names.push_back(name);
  }
}

const Kind& kind_named(std::string_view name) {
  std::vector<std::string_view> names;
  for (const Kind& kind : all_kinds()) {
    if (kind.name == name) return kind;
    names.push_back(kind.name);
  }
  throw UsageError(
      fmt::format("--kind {} is not known; the kinds are {}", excerpt(name), fmt::join(names, ", ")));
}

const Kind& usual_kind(const Metric& metric) {
  for (const Kind& kind : all_kinds()) {
    if (kind.suits(metric)) return kind;
  }
  return all_kinds().front();
}

void refuse_other_options(const InputOptions& options, std::string_view items,
                          std::initializer_list<std::string_view> taken) {
  const std::array<std::pair<std::string_view, bool>, 11> all = {
      {{"--value", !options.value.empty()},
       {"--weight", options.weight.has_value()},
       {"--bin", !options.bin.empty()},
       {"--level", options.level.has_value()},
       {"--x", options.x.has_value()},
       {"--text", options.text.has_value()},
       {"--positions", !options.positions.empty()},
       {"--bands", options.ranges_are_inclusive.has_value()},
       {"--params", !options.params.empty()},
       {"--columns", !options.columns.empty()},
       {"--min-samples", options.min_samples > 1}}};
  for (const auto& [option, is_given] : all) {
    if (is_given && std::find(taken.begin(), taken.end(), option) == taken.end()) {
      throw UsageError(fmt::format("{} is not for {}, which take {}", option, items,
                                   fmt::join(taken.begin(), taken.end(), ", ")));
    }
  }
}

const Kind& choose_kind(const InputOptions& options, const Metric* metric) {
  const Kind& kind = kind_named(likeliest_kind(options, metric));
  if (metric != nullptr && !kind.suits(*metric)) {
    throw UsageError(
        fmt::format("the metric {} does not suit {}, which these options read; try --metric {}{}",
                    metric->name(), kind.name, kind.default_metric, other_way(kind, *metric)));
  }
  if (options.by_column) check_items_in_columns(options, kind);
  if (options.holds_ends && kind.form != Form::curves)
    throw UsageError(fmt::format("--hold-ends is for curves, and these options read {}", kind.name));
  return kind;
}

}  // namespace flsh::io
