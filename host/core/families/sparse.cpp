// Sparse codes: sign codes whose weights are -1, 0 or 1.

#include "core/families/tables.hpp"
#include "core/spec/range_checks.hpp"
#include "flsh/format/sign_weights.hpp"
#include "flsh/limits.hpp"

namespace flsh::core::families {
namespace {

void resolve_sparse(Spec& spec) {
  if (spec.density == 0) spec.density = 1.0 / 3;
  require_within("density", spec.density, limits::min_density, 1.0);
}

std::vector<float> sparse_weights(const Spec& spec, std::int64_t dim) {
  return draw(spec, format::Purpose::sparse, dim,
              [&](format::Words words) { return format::sparse_weight(words, spec.density); });
}

}  // namespace

const FamilyTraits kSparse = {
    .name = "sparse",
    .suits = is_one_of<Kind::cosine>,
    .kernel = Kernel::sparse_sign,
    .code_type = Type::uint8,
    .fields = {own_field<&Spec::density>("density")},
    .resolve = resolve_sparse,
    .weights = sparse_weights,
};

}  // namespace flsh::core::families
