#pragma once

// What the rest of flsh knows of a hash family. Code asks these traits, and never compares a family's name.

#include <cstdint>
#include <string_view>
#include <vector>

#include "core/families/list.hpp"
#include "core/spec/choices.hpp"
#include "flsh/fit.hpp"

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
  Kernel kernel;
  Type code_type;  ///< int32, or uint8 for packed bits.
  Source source = Source::embedding;
  OwnFields fields = {};
  /// Whether its codes agree as theory.hpp says for its metric.
  bool has_formula = true;
  /// Whether its tables for one dimension also serve any smaller.
  bool serves_smaller_dim = true;
  /// The work of one hash on one coordinate or token, in multiply-adds. An estimate, used only for
  /// scheduling.
  double work_of_term = 1;
  /// The program's default for `hashes`, or 0 for the spec's own.
  std::int64_t program_hashes = 0;

  // Each hook below may be null.

  /// Fills in and checks the family's own fields.
  void (*resolve)(Spec&) = nullptr;
  /// Throws UsageError unless it can hash embeddings of this many coordinates.
  void (*check_dim)(const Spec&, std::int64_t dim) = nullptr;
  /// Its weights, as [hash][coordinate]. Without this hook, a back end draws p-stable weights itself.
  std::vector<float> (*weights)(const Spec&, std::int64_t dim) = nullptr;
  /// What the spec needs from fit() or its user before it can hash, in words; null once it has that.
  const char* (*lacks)(const Spec&) = nullptr;
  /// Chooses that from the batch.
  void (*fit)(Spec&, const Batch&, const FitOptions&) = nullptr;
  /// Whether `fit` chooses a centre too, under this metric.
  bool (*fits_center)(const Metric&) = nullptr;
};

/// An empty name gives the metric's default. Throws UsageError, listing the families that suit the metric.
/// libflsh exports it for the CUDA back end; it is no part of the public interface.
FLSH_API const FamilyTraits& family_of(const Spec& spec);

/// Fills in the family and its defaults. Throws UsageError for a field that is out of range, or that the
/// family has no use for.
void resolve_family(Spec& spec);

/// Whether its codes are buckets of some width.
inline bool has_width(const Spec& spec) { return family_of(spec).kernel == Kernel::floor; }

}  // namespace flsh::core
