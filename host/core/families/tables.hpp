#pragma once

// Drawing a family's random tables from a resolved spec, for both back ends and the index.

#include <cstdint>
#include <vector>

#include "core/families/traits.hpp"
#include "core/numerics/philox.hpp"
#include "flsh/format/codes.hpp"
#include "flsh/format/weights.hpp"

namespace flsh::core {

/// Returns make(random words) for each coordinate of each hash, as [hash][coordinate].
template <class Make>
auto draw(const Spec& spec, format::Purpose purpose, std::int64_t dim, const Make& make) {
  std::vector<decltype(make(format::Words()))> values;
  values.reserve(spec.hashes * dim);
  for (std::int64_t hash = 0; hash < spec.hashes; ++hash) {
    for (std::int64_t k = 0; k < dim; ++k) values.push_back(make(random_words(spec.seed, purpose, hash, k)));
  }
  return values;
}

inline std::vector<float> normal_weights(const Spec& spec, format::Purpose purpose, std::int64_t dim) {
  return draw(spec, purpose, dim, [](format::Words words) { return format::weight(words, 2); });
}

/// The weights of any family of sign codes. Under asymmetric, `dim` counts the extra coordinate.
inline std::vector<float> sign_weights(const Spec& spec, std::int64_t dim) {
  const auto own_weights = family_of(spec).weights;
  return own_weights != nullptr ? own_weights(spec, dim)
                                : normal_weights(spec, format::Purpose::weights, dim);
}

/// Whether the family's weights are the p-stable ones of floor and sign codes, which a back end draws itself.
inline bool has_stable_weights(const Spec& spec) { return family_of(spec).weights == nullptr; }

/// One for each hash of a family of integer codes: a key is the sum of format::key_term(code, multiplier).
inline std::vector<std::uint64_t> key_multipliers(const Spec& spec) {
  return draw(spec, format::Purpose::multipliers, 1, format::multiplier);
}

}  // namespace flsh::core
