// Cross-polytope codes: the axis that is nearest to the item after a random rotation.

#include <fmt/format.h>

#include "core/families/traits.hpp"
#include "flsh/limits.hpp"

namespace flsh::core::families {
namespace {

void check_rotated_dim(const Spec& /*spec*/, std::int64_t dim) {
  if (dim <= limits::rotated_coordinates) return;
  throw UsageError(fmt::format("cross-polytope takes at most {} coordinates, not {}; use sign or sparse",
                               limits::rotated_coordinates, dim));
}

}  // namespace

const FamilyTraits kCrossPolytope = {
    .name = "cross-polytope",
    .suits = is_one_of<Kind::cosine>,
    .kernel = Kernel::cross_polytope,
    .code_type = Type::int32,
    .has_formula = false,
    .work_of_term = 16,
    .check_dim = check_rotated_dim,
};

}  // namespace flsh::core::families
