#include "core/families/traits.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/spec/range_checks.hpp"
#include "flsh/limits.hpp"

namespace flsh::core {
namespace {

constexpr std::int64_t kBitsInKey = 64;

void check_key_size(const Spec& spec, const FamilyTraits& family) {
  const std::int64_t most =
      family.code_type == Type::uint8 ? std::min<std::int64_t>(kBitsInKey, spec.hashes) : spec.hashes;
  if (spec.key_size < 0 || spec.key_size > most) {
    throw UsageError(fmt::format("key_size must be from 1 to {} for {} {} codes, not {}", most, spec.hashes,
                                 family.name, spec.key_size));
  }
  if (spec.key_size > 0 && spec.hashes % spec.key_size != 0) {
    throw UsageError(fmt::format("key_size {} does not divide {} hashes; {} hashes would do", spec.key_size,
                                 spec.hashes, spec.hashes - spec.hashes % spec.key_size));
  }
}

}  // namespace

const FamilyTraits& family_of(const Spec& spec) {
  return find_entry(families::kAll, "family", spec.family, spec.metric);
}

void resolve_family(Spec& spec) {
  const FamilyTraits& family = family_of(spec);
  spec.family = family.name;
  require_within("hashes", spec.hashes, 1, limits::hashes);
  for_each_foreign_field(families::kAll, family, spec, [&](std::string_view field, std::string_view owner) {
    throw UsageError(fmt::format("{} codes have no {}; leave it out, as it is for the family {}", spec.family,
                                 field, owner));
  });
  // -0 and 0 are one number in a spec.
  for (double* number : {&spec.width, &spec.density, &spec.max_norm}) *number += 0.0;
  if (family.resolve != nullptr) family.resolve(spec);
  check_key_size(spec, family);
}

}  // namespace flsh::core
