#pragma once

// What the core knows of each hash family. Each back end has a table of the same names.

#include <cstdint>
#include <string_view>

#include "flsh/array.hpp"
#include "flsh/metric.hpp"
#include "flsh/spec.hpp"

namespace flsh::core {

/// What a family makes its codes from.
enum class Source : std::uint8_t {
  embedding,
  lifted_embedding,  ///< With the extra coordinate of format/asymmetric.hpp before it.
  item,              ///< A set or a bit vector, as it is.
};

struct FamilyTraits {
  std::string_view name;
  bool (*suits)(const Metric&);
  Type code_type;  ///< int32, or uint8 for packed bits.
  Source source = Source::embedding;
  bool has_width = false;
  /// Whether its codes agree as theory.hpp says for its metric.
  bool has_formula = true;
  /// Whether its tables for one dimension also serve any smaller.
  bool serves_smaller_dim = true;
  /// Fills in and checks the family's own fields. Like the next two, it may be null.
  void (*resolve)(Spec&) = nullptr;
  /// Throws UsageError unless it can hash embeddings of this many coordinates.
  void (*check_dim)(const Spec&, std::int64_t) = nullptr;
  /// What the spec needs from fit() or its user before it can hash, in words; or null.
  const char* (*lacks)(const Spec&) = nullptr;
};

/// An empty name gives the metric's default. Throws UsageError, listing the families that suit the metric.
const FamilyTraits& find_family(std::string_view name, const Metric& metric);

inline const FamilyTraits& family_of(const Spec& spec) { return find_family(spec.family, spec.metric); }

/// Fills in the family and its defaults. Throws UsageError for a field that is out of range, or that the
/// family has no use for.
void resolve_family(Spec& spec);

/// FamilyTraits::lacks of a resolved spec.
inline const char* lack_of(const Spec& spec) {
  const FamilyTraits& family = family_of(spec);
  return family.lacks == nullptr ? nullptr : family.lacks(spec);
}

}  // namespace flsh::core
