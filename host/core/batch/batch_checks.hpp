#pragma once

// Which batches suit a spec, and the look-up that families and embeddings share.

#include <cstdint>
#include <string>
#include <string_view>

#include "core/families/traits.hpp"
#include "core/messages.hpp"
#include "flsh/batch.hpp"
#include "flsh/codes.hpp"
#include "flsh/error.hpp"
#include "flsh/metric.hpp"
#include "flsh/spec.hpp"

namespace flsh::core {

template <Metric::Kind... kinds>
bool is_one_of(const Metric& metric) {
  return ((metric.kind() == kinds) || ...);
}

/// An empty name gives the metric's default. Throws UsageError, listing the entries that suit the metric.
template <class Table>
const auto& find_entry(const Table& table, const char* what, std::string_view name, const Metric& metric) {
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

/// The coordinates of this batch's embedding: for bits their length, and for sets 1.
/// Throws UsageError if it does not suit the resolved spec.
std::int64_t checked_dim(const Spec& spec, const Batch& batch);

/// Throws UsageError unless the resolved spec can embed to this many coordinates.
void check_dim(const Spec& spec, std::int64_t dim);

/// Whether, but for rounding, the embedded distance of two such items never exceeds their true one.
bool is_lower_bound(const Spec& spec, Form form);

}  // namespace flsh::core
