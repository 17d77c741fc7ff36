#pragma once

// What the core knows of each hash family, and which batches suit a spec. Each back end has a table of the
// same families, and of the forms.

#include <cstdint>
#include <string>
#include <string_view>

#include "core/names.hpp"
#include "flsh/batch.hpp"
#include "flsh/codes.hpp"
#include "flsh/error.hpp"
#include "flsh/metric.hpp"
#include "flsh/spec.hpp"

namespace flsh::core {

struct FamilyTraits {
  std::string_view name;
  bool (*suits)(const Metric&);
  bool has_width;
  Type code_type;
  std::int64_t codes_per_element;
  std::int64_t max_key_size;
};

template <Metric::Kind... kinds>
bool is_one_of(const Metric& metric) {
  return ((metric.kind() == kinds) || ...);
}

/// An empty name gives the metric's default. Throws UsageError, listing the entries that suit the metric.
template <class Table>
const auto& find_entry(const Table& table, const std::string& what, std::string_view name,
                       const Metric& metric) {
  for (const auto& entry : table) {
    if (entry.suits(metric) && (name.empty() || entry.name == name)) return entry;
  }
  std::string choices;
  for (const auto& entry : table) {
    if (entry.suits(metric)) choices.append(choices.empty() ? "" : ", ").append(entry.name);
  }
  throw UsageError("metric " + metric.name() + " has no " + what + " " + core::quoted(name) +
                   "; choose from: " + choices);
}

const FamilyTraits& find_family(std::string_view name, const Metric& metric);

/// The coordinates of this batch's embedding. Throws UsageError if it does not suit the resolved spec.
std::int64_t checked_dim(const Spec& spec, const Batch& batch);

/// Throws UsageError unless the resolved spec can embed to this many coordinates.
void check_dim(const Spec& spec, std::int64_t dim);

/// Whether, but for rounding, the embedded distance of two such items never exceeds their true one.
bool is_lower_bound(const Spec& spec, Form form);

}  // namespace flsh::core
