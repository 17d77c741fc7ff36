#include "core/families/traits.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cfloat>
#include <cmath>

#include "core/batch/batch_checks.hpp"
#include "core/batch/shingle.hpp"
#include "flsh/error.hpp"
#include "flsh/limits.hpp"

namespace flsh::core {
namespace {

template <class T>
void require_within(std::string_view field, T value, T least, T most) {
  if (!(value >= least && value <= most))
    throw UsageError(fmt::format("{} must be from {} to {}, not {}", field, least, most, value));
}

void resolve_floor(Spec& spec) {
  if (spec.width != 0) require_within("width", spec.width, limits::min_width, limits::max_width);
}

const char* floor_lacks(const Spec& spec) { return spec.width == 0 ? "a width" : nullptr; }

void resolve_super_bit(Spec& spec) {
  if (spec.block != 0) require_within<std::int64_t>("block", spec.block, 1, limits::block);
}

void check_super_bit_dim(const Spec& spec, std::int64_t dim) {
  if (spec.block <= dim) return;
  throw UsageError(fmt::format(
      "{} coordinates have no block of {} orthogonal directions; use a smaller block", dim, spec.block));
}

void resolve_sparse(Spec& spec) {
  if (spec.density == 0) spec.density = 1.0 / 3;
  require_within("density", spec.density, limits::min_density, 1.0);
}

void check_rotated_dim(const Spec& /*spec*/, std::int64_t dim) {
  if (dim <= limits::rotated_coordinates) return;
  throw UsageError(fmt::format("cross-polytope takes at most {} coordinates, not {}; use sign or sparse",
                               limits::rotated_coordinates, dim));
}

void resolve_clustering(Spec& spec) {
  if (spec.clusters == 0 && !spec.centroids.empty())
    throw UsageError("with centroids of your own, set clusters: how many of them each hash has");
  // Whoever learns the centroids chooses their number.
  if (spec.clusters == 0) return;
  require_within<std::int64_t>("clusters", spec.clusters, 2, limits::centroid_numbers);
  if (std::ssize(spec.centroids) % (spec.hashes * spec.clusters) != 0) {
    throw UsageError(fmt::format(
        "centroids must have a row for each of {} clusters of each of {} hashes, and {} numbers make no such "
        "rows; for one codebook set hashes to 1",
        spec.clusters, spec.hashes, spec.centroids.size()));
  }
  if (std::ssize(spec.centroids) > limits::centroid_numbers)
    throw UsageError(fmt::format("centroids have at most {} numbers", limits::centroid_numbers));
  for (double& value : spec.centroids) {
    if (!(std::abs(value) <= FLT_MAX))
      throw UsageError(fmt::format("a centroid must be finite and fit in float32, not {}", value));
    if (value == 0) value = 0;
  }
}

void check_clustering_dim(const Spec& spec, std::int64_t dim) {
  const std::int64_t rows = spec.hashes * spec.clusters;
  if (!spec.centroids.empty() && std::ssize(spec.centroids) / rows != dim) {
    throw UsageError(
        fmt::format("the items have {} coordinates, but the centroids of {} hashes times {} "
                    "clusters have {}",
                    dim, spec.hashes, spec.clusters, std::ssize(spec.centroids) / rows));
  }
  if (rows > limits::centroid_numbers / dim) {
    throw UsageError(fmt::format(
        "{} hashes times {} clusters times {} coordinates is past the limit of {} numbers; use fewer hashes",
        spec.hashes, spec.clusters, dim, limits::centroid_numbers));
  }
}

const char* clustering_lacks(const Spec& spec) { return spec.centroids.empty() ? "centroids" : nullptr; }

void resolve_minhash(Spec& spec) {
  if (spec.permutation.empty()) spec.permutation = "mixer";
  if (spec.permutation != "mixer" && spec.permutation != "mod-prime")
    throw UsageError("permutation must be mixer or mod-prime, not " + core::quoted(spec.permutation));
  if (spec.shingle.empty()) return;
  const Shingle shingle = parse_shingle(spec.shingle);
  spec.shingle = fmt::format("{}:{}", shingle.is_words ? "words" : "chars", shingle.size);
}

void resolve_asymmetric(Spec& spec) {
  if (spec.max_norm != 0) require_within("max_norm", spec.max_norm, limits::min_norm, limits::max_norm);
}

const char* asymmetric_lacks(const Spec& spec) { return spec.max_norm == 0 ? "a max_norm" : nullptr; }

using enum Metric::Kind;

bool is_euclidean(const Metric& metric) {
  return is_one_of<lp, wasserstein, sliced_wasserstein>(metric) && metric.p() == 2;
}

// The first entry that suits a metric is its default.
constexpr std::array<FamilyTraits, 9> kFamilies = {{
    {.name = "floor",
     .suits = is_one_of<lp, wasserstein, sliced_wasserstein>,
     .code_type = Type::int32,
     .has_width = true,
     .resolve = resolve_floor,
     .lacks = floor_lacks},
    {.name = "clustering",
     .suits = is_euclidean,
     .code_type = Type::int32,
     .has_formula = false,
     .resolve = resolve_clustering,
     .check_dim = check_clustering_dim,
     .lacks = clustering_lacks},
    {.name = "sign", .suits = is_one_of<cosine>, .code_type = Type::uint8},
    {.name = "super-bit",
     .suits = is_one_of<cosine>,
     .code_type = Type::uint8,
     .serves_smaller_dim = false,
     .resolve = resolve_super_bit,
     .check_dim = check_super_bit_dim},
    {.name = "sparse", .suits = is_one_of<cosine>, .code_type = Type::uint8, .resolve = resolve_sparse},
    {.name = "cross-polytope",
     .suits = is_one_of<cosine>,
     .code_type = Type::int32,
     .has_formula = false,
     .check_dim = check_rotated_dim},
    {.name = "minhash",
     .suits = is_one_of<jaccard>,
     .code_type = Type::int32,
     .source = Source::item,
     .resolve = resolve_minhash},
    {.name = "bit-sampling", .suits = is_one_of<hamming>, .code_type = Type::uint8, .source = Source::item},
    {.name = "asymmetric",
     .suits = is_one_of<inner_product, kl>,
     .code_type = Type::uint8,
     .source = Source::lifted_embedding,
     .resolve = resolve_asymmetric,
     .lacks = asymmetric_lacks},
}};

void refuse_fields_of_others(const Spec& spec) {
  const auto only_for = [&](std::string_view family, std::string_view field, bool is_set) {
    if (!is_set || spec.family == family) return;
    throw UsageError(fmt::format("{} codes have no {}; leave it out, as it is for the family {}", spec.family,
                                 field, family));
  };
  only_for("floor", "width", spec.width != 0);
  only_for("minhash", "permutation", !spec.permutation.empty());
  only_for("minhash", "shingle", !spec.shingle.empty());
  only_for("sparse", "density", spec.density != 0);
  only_for("super-bit", "block", spec.block != 0);
  only_for("clustering", "clusters", spec.clusters != 0);
  only_for("clustering", "centroids", !spec.centroids.empty());
  only_for("asymmetric", "max_norm", spec.max_norm != 0);
}

void check_key_size(const Spec& spec, const FamilyTraits& family) {
  const std::int64_t most =
      family.code_type == Type::uint8 ? std::min<std::int64_t>(64, spec.hashes) : spec.hashes;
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

const FamilyTraits& find_family(std::string_view name, const Metric& metric) {
  return find_entry(kFamilies, "family", name, metric);
}

void resolve_family(Spec& spec) {
  const FamilyTraits& family = family_of(spec);
  spec.family = family.name;
  require_within<std::int64_t>("hashes", spec.hashes, 1, limits::hashes);
  refuse_fields_of_others(spec);
  // -0 and 0 are one number in a spec.
  for (double* number : {&spec.width, &spec.density, &spec.max_norm}) *number += 0.0;
  if (family.resolve != nullptr) family.resolve(spec);
  check_key_size(spec, family);
}

}  // namespace flsh::core
