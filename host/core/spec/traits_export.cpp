#include "core/spec/traits_export.hpp"

#include "core/embeddings/traits.hpp"
#include "core/families/traits.hpp"

namespace flsh::detail {
namespace {

template <class Table>
std::vector<std::string_view> names_in(const Table& table) {
  std::vector<std::string_view> names(table.size());
  for (std::size_t i = 0; i < table.size(); ++i) names[i] = table[i]->name;
  return names;
}

}  // namespace

SpecTraits traits_of(const Spec& spec) {
  const core::FamilyTraits& family = core::family_of(spec);
  const core::EmbeddingTraits& embedding = core::embedding_of(spec);
  return {.has_width = core::has_width(spec),
          .has_formula = family.has_formula,
          .fits_center = family.fits_center != nullptr && family.fits_center(spec.metric),
          .has_measure = embedding.map == core::LinearMap::chebyshev,
          .takes_vectors = embedding.coordinates == core::Coordinates::own,
          .embedding_lacks = core::lack_of(embedding, spec),
          .family_lacks = core::lack_of(family, spec)};
}

std::int64_t program_hashes(const Spec& spec) {
  for (const core::FamilyTraits* family : core::families::kAll) {
    if (family->name == spec.family && family->program_hashes != 0) return family->program_hashes;
  }
  return Spec().hashes;
}

std::vector<std::string_view> family_names() { return names_in(core::families::kAll); }
std::vector<std::string_view> embedding_names() { return names_in(core::embeddings::kAll); }

}  // namespace flsh::detail
