#pragma once

#include <initializer_list>
#include <string_view>
#include <vector>

#include "flsh/metric.hpp"
#include "io/items/dataset.hpp"
#include "io/items/inputs.hpp"
#include "io/options.hpp"

namespace flsh::io {

/// Returns at least one item. Throws DataError, and UsageError for options that do not suit.
using ReadItems = Dataset(Inputs& inputs, const InputOptions& options, const ReadContext& context);

ReadItems read_vectors, read_grid_values, read_parameters;
ReadItems read_samples, read_histograms, read_quantiles, read_curves, read_points;
ReadItems read_sets, read_bits, read_indicators;

/// What the numbers of an input mean. A new kind is a reader, and a row of the table in kind.cpp.
struct Kind {
  /// As --kind takes it.
  std::string_view name;
  Form form;
  std::string_view default_metric;
  bool (*suits)(const Metric& metric);
  ReadItems* read;
  Model model = Model::none;
};

inline bool has_embedding(Form form) { return form != Form::sets && form != Form::bits; }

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

std::vector<std::string_view> model_names();

/// Throws UsageError, which lists the kinds.
const Kind& kind_named(std::string_view name);

/// The kind that a bare row of numbers is taken for under this metric.
const Kind& usual_kind(const Metric& metric);

/// The kind that the options name, or else imply, or else the usual one of the metric, which may be null.
/// Throws UsageError if that kind is unknown or does not suit the metric.
const Kind& choose_kind(const InputOptions& options, const Metric* metric);

}  // namespace flsh::io
