#pragma once

#include <initializer_list>
#include <span>
#include <string_view>

#include "flsh/metric.hpp"
#include "io/items/inputs.hpp"
#include "io/items/items.hpp"
#include "io/options.hpp"

namespace flsh::io {

/// What the numbers of an input mean. A new kind is a file that defines one, and a line in kinds().
struct Kind {
  /// As --kind takes it.
  std::string_view name;
  Form form;
  std::string_view default_metric;
  bool (*suits)(const Metric& metric);
  /// Whether these options can only mean this kind.
  bool (*is_implied_by)(const InputOptions& options);
  /// Returns at least one item. Throws DataError, and UsageError for options that do not suit.
  Items (*read)(Inputs& inputs, const InputOptions& options, const ReadContext& context);
  Model model = Model::none;
};

inline bool is_for_distributions(const Metric& metric) { return metric.kind() == Metric::Kind::wasserstein; }

inline bool is_for_sets(const Metric& metric) { return metric.kind() == Metric::Kind::jaccard; }

/// Whether queries get other codes than items.
inline bool has_roles(const Metric& metric) {
  return metric.kind() == Metric::Kind::inner_product || metric.kind() == Metric::Kind::kl;
}

inline bool is_for_vectors_or_functions(const Metric& metric) {
  return metric.kind() == Metric::Kind::lp || metric.kind() == Metric::Kind::cosine || has_roles(metric);
}

/// Throws UsageError if an option that says what columns mean is given, and is not one that `items` take.
void refuse_other_options(const InputOptions& options, std::string_view items,
                          std::initializer_list<std::string_view> taken);

extern const Kind kVectorsKind;
extern const Kind kSamplesKind;
extern const Kind kHistogramsKind;
extern const Kind kQuantilesKind;
extern const Kind kCurvesKind;
extern const Kind kPointsKind;
extern const Kind kGridValuesKind;
extern const Kind kSetsKind;
extern const Kind kBitsKind;
extern const Kind kIndicatorsKind;

/// Rows of this model's parameters.
Kind kind_of_model(Model model);

/// In order of preference.
std::span<const Kind* const> kinds();

/// The kind that the options name, or else imply, or else the first that suits the metric, which may be null.
/// Throws UsageError if that kind is unknown or does not suit the metric.
const Kind& choose_kind(const InputOptions& options, const Metric* metric);

}  // namespace flsh::io
