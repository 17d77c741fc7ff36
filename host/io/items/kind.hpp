#pragma once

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
  std::string_view default_metric;
  bool (*suits)(const Metric& metric);
  /// Whether these options can only mean this kind.
  bool (*is_implied_by)(const InputOptions& options);
  /// Returns at least one item. Throws DataError, and UsageError for options that do not suit.
  Items (*read)(Inputs& inputs, const InputOptions& options, const ReadContext& context);
};

extern const Kind vectors_kind;
extern const Kind samples_kind;

/// In order of preference.
std::span<const Kind* const> kinds();

/// The kind that the options name, or else imply, or else the first that suits the metric, which may be null.
/// Throws UsageError if that kind is unknown or does not suit the metric.
const Kind& choose_kind(const InputOptions& options, const Metric* metric);

}  // namespace flsh::io
