#pragma once

#include <array>
#include <cstdint>

#include "core/backend/search_backend.hpp"
#include "flsh/index_options.hpp"
#include "flsh/limits.hpp"

namespace flsh::indexing {

/// A key has 64 bits, and each of its codes needs at least one.
inline constexpr std::int64_t kMostKeySize = 64;
inline constexpr std::int64_t kMostProbes = std::int64_t{1} << 16;
inline constexpr std::int64_t kMostHammingBits = 64 * core::kMostCodeWords;

/// An option that fixes what a method would otherwise tune.
struct Setting {
  std::int64_t IndexOptions::*member;
  const char* name_in_file;
  const char* name_in_messages;
  std::int64_t most;
};

inline constexpr std::array<Setting, 4> kSettings = {{
    {&IndexOptions::key_size, "key_size", "the key size", kMostKeySize},
    {&IndexOptions::tables, "tables", "the number of tables", limits::tables},
    {&IndexOptions::probes, "probes", "the number of probes", kMostProbes},
    {&IndexOptions::candidates, "candidates", "the number of candidates", limits::index_ids},
}};

/// What the user asked for, which the index keeps for when it is tuned again. A 0 leaves the choice open.
struct IndexRequest {
  IndexOptions options;
  // The rest come from the user's spec, whose fields tuning overwrites.
  double width = 0;
  /// The number of hashes, rounded up to whole 64-bit words.
  std::int64_t bits = 0;
  std::int64_t clusters = 0;
  bool has_centroids = false;
};

/// Gathers what a resolved spec and the options fix. Throws UsageError for a value that is out of range, or
/// that the method does not use.
IndexRequest make_request(const Spec& spec, const IndexOptions& options);

/// Takes tuning's choices out of a spec, and puts back what the user had asked for.
Spec untuned(Spec spec, const IndexRequest& request);

}  // namespace flsh::indexing
