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

std::vector<Kind> kinds_of_models() {
  std::vector<Kind> models;
  for (int model = static_cast<int>(Model::normal); model <= static_cast<int>(Model::polynomial); ++model)
    models.push_back(kind_of_model(static_cast<Model>(model)));
  return models;
}

const Kind& kind_named(std::string_view name) {
  std::vector<std::string_view> names;
  for (const Kind* kind : kinds()) {
    if (kind->name == name) return *kind;
    names.push_back(kind->name);
  }
  throw UsageError(
      fmt::format("--kind {} is not known; the kinds are {}", excerpt(name), fmt::join(names, ", ")));
}

const Kind& likeliest_kind(const InputOptions& options, const Metric* metric) {
  if (!options.kind.empty()) return kind_named(options.kind);
  if (!options.params.empty()) throw UsageError("--params needs the name of a model, such as --kind normal");
  if (!options.positions.empty())
    throw UsageError("--positions needs --kind histograms, --kind quantiles or --kind curves");
  // The options of a long table name tokens as they do numbers.
  if (options.text || (metric != nullptr && is_for_sets(*metric) && !options.value.empty())) return kSetsKind;
  for (const Kind* kind : kinds()) {
    if (!kind->is_implied_by(options)) continue;
    // One --value may be a range of columns.
    return kind == &kSamplesKind && metric != nullptr && kPointsKind.suits(*metric) ? kPointsKind : *kind;
  }
  for (const Kind* kind : kinds()) {
    if (metric != nullptr && kind->suits(*metric)) return *kind;
  }
  return kVectorsKind;
}

/// What may follow the advice to take the kind's own metric.
std::string_view other_way(const Kind& kind, const Metric& metric) {
  if (kind.form == Form::points) return ", which is not the earth mover's distance";
  if (&kind == &kBitsKind && is_for_sets(metric)) return ", or --kind indicators for the sets of their ones";
  const bool takes_rows = kVectorsKind.suits(metric) || kBitsKind.suits(metric);
  return takes_rows && is_for_distributions(kind.default_metric) ? ", or --columns for one vector a row" : "";
}

}  // namespace

std::span<const Kind* const> kinds() {
  static const std::vector<Kind> models = kinds_of_models();
  static const std::vector<const Kind*> all = [] {
    std::vector<const Kind*> list = {&kVectorsKind, &kSamplesKind,   &kHistogramsKind, &kQuantilesKind,
                                     &kCurvesKind,  &kPointsKind,    &kGridValuesKind, &kSetsKind,
                                     &kBitsKind,    &kIndicatorsKind};
    for (const Kind& model : models) list.push_back(&model);
    return list;
  }();
  return all;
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
       {"--bands", options.bands_are_inclusive.has_value()},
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
  const Kind& kind = likeliest_kind(options, metric);
  if (metric != nullptr && !kind.suits(*metric)) {
    throw UsageError(
        fmt::format("the metric {} does not suit {}, which these options read; try --metric {}{}",
                    metric->name(), kind.name, kind.default_metric, other_way(kind, *metric)));
  }
  return kind;
}

}  // namespace flsh::io
