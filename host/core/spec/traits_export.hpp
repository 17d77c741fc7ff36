#pragma once

// What the program and host/request need to know of families, embeddings and search methods, so that they
// name none. libflsh exports it for them alone: it is not installed, and no part of the public interface.

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "flsh/fit.hpp"
#include "flsh/index_options.hpp"

namespace flsh::detail {

struct SpecTraits {
  bool has_width;
  bool has_formula;  ///< Whether its codes agree as theory.hpp says.
  bool fits_center;  ///< Whether the family's fit chooses a centre too.
  bool has_measure;
  bool takes_vectors;  ///< Or sets or bits: whether its embedding is the identity.
  /// What fit() must still supply, in words; or null.
  const char* embedding_lacks;
  const char* family_lacks;
};

/// The spec must be resolved.
FLSH_API SpecTraits traits_of(const Spec& spec);

/// The program's default for `hashes`. The spec need not be resolved.
FLSH_API std::int64_t program_hashes(const Spec& spec);

/// The first half of fit(), which leaves the family as it is.
FLSH_API Spec fit_embedding(const Spec& spec, const Batch& batch, const FitOptions& options);

FLSH_API std::vector<std::string_view> family_names();
FLSH_API std::vector<std::string_view> embedding_names();

/// Every method's name with a few words on it, as one phrase for the help.
FLSH_API std::string describe_methods();

/// An index's method under this metric, such as "forest of 32 trees, 8 codes a key, 450 candidates".
FLSH_API std::string describe_method(const IndexInfo& info, const Metric& metric);

}  // namespace flsh::detail
