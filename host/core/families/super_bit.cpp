// Super-bit codes: sign codes whose hyperplanes are orthogonal within each block.

#include <fmt/format.h>

#include <algorithm>

#include "core/families/tables.hpp"
#include "core/spec/range_checks.hpp"
#include "flsh/format/sign_weights.hpp"
#include "flsh/limits.hpp"

namespace flsh::core::families {
namespace {

void resolve_super_bit(Spec& spec) {
  if (spec.block != 0) require_within("block", spec.block, 1, limits::block);
}

void check_super_bit_dim(const Spec& spec, std::int64_t dim) {
  if (spec.block <= dim) return;
  throw UsageError(fmt::format(
      "{} coordinates have no block of {} orthogonal directions; use a smaller block", dim, spec.block));
}

std::vector<float> super_bit_weights(const Spec& spec, std::int64_t dim) {
  std::vector<float> weights = normal_weights(spec, format::Purpose::super_bit, dim);
  const std::int64_t block = spec.block == 0 ? std::min(dim, limits::block) : spec.block;
  std::vector<double> basis(std::min(block, spec.hashes) * dim);
  for (std::int64_t hash = 0; hash < spec.hashes; ++hash) {
    double* direction = &basis[hash % block * dim];
    std::copy_n(&weights[hash * dim], dim, direction);
    format::orthonormalise(direction, basis.data(), hash % block, dim);
    for (std::int64_t k = 0; k < dim; ++k) weights[hash * dim + k] = static_cast<float>(direction[k]);
  }
  return weights;
}

}  // namespace

const FamilyTraits kSuperBit = {
    .name = "super-bit",
    .suits = is_one_of<Kind::cosine>,
    .kernel = Kernel::sign,
    .code_type = Type::uint8,
    .fields = {own_field<&Spec::block>("block")},
    .serves_smaller_dim = false,
    .resolve = resolve_super_bit,
    .check_dim = check_super_bit_dim,
    .weights = super_bit_weights,
};

}  // namespace flsh::core::families
