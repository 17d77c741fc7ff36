#include "io/items/kind.hpp"

#include <fmt/format.h>

#include <array>

#include "flsh/error.hpp"
#include "io/text/message.hpp"

namespace flsh::io {
namespace {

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
  for (const Kind* kind : kinds()) {
    if (kind->is_implied_by(options)) return *kind;
  }
  for (const Kind* kind : kinds()) {
    if (metric != nullptr && kind->suits(*metric)) return *kind;
  }
  return *kinds().front();
}

}  // namespace

std::span<const Kind* const> kinds() {
  static constexpr std::array all = {&vectors_kind, &samples_kind};
  return all;
}

const Kind& choose_kind(const InputOptions& options, const Metric* metric) {
  const Kind& kind = likeliest_kind(options, metric);
  if (metric != nullptr && !kind.suits(*metric)) {
    throw UsageError(fmt::format("the metric {} does not suit {}, which these options read; try --metric {}",
                                 metric->name(), kind.name, kind.default_metric));
  }
  return kind;
}

}  // namespace flsh::io
