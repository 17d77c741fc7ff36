// MinHash: the least token of a set under each of several random permutations.

#include <fmt/format.h>

#include "core/batch/shingle.hpp"
#include "core/families/traits.hpp"

namespace flsh::core::families {
namespace {

void resolve_minhash(Spec& spec) {
  if (spec.permutation.empty()) spec.permutation = "mixer";
  if (spec.permutation != "mixer" && spec.permutation != "mod-prime")
    throw UsageError("permutation must be mixer or mod-prime, not " + core::quoted(spec.permutation));
  if (spec.shingle.empty()) return;
  const Shingle shingle = parse_shingle(spec.shingle);
  spec.shingle = fmt::format("{}:{}", shingle.is_words ? "words" : "chars", shingle.size);
}

}  // namespace

const FamilyTraits kMinHash = {
    .name = "minhash",
    .suits = is_one_of<Kind::jaccard>,
    .kernel = Kernel::minhash,
    .code_type = Type::int32,
    .source = Source::item,
    .fields = {own_field<&Spec::permutation>("permutation"), own_field<&Spec::shingle>("shingle")},
    .work_of_term = 16,
    .resolve = resolve_minhash,
};

}  // namespace flsh::core::families
