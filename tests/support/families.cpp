#include "support/families.hpp"

#include <algorithm>
#include <functional>

#include "core/batch/batch_view.hpp"
#include "core/families/bit_sampling.hpp"
#include "core/families/clustering.hpp"
#include "core/families/cross_polytope.hpp"
#include "core/families/minhash.hpp"
#include "core/families/tables.hpp"
#include "flsh/format/asymmetric.hpp"
#include "flsh/format/sums.hpp"
#include "support/data.hpp"

namespace flsh::test {
namespace {

using Shapes = std::vector<std::array<std::int64_t, 3>>;

std::uint64_t any_word(Random& random) {
  return static_cast<std::uint64_t>(random.below(INT64_MAX)) * 2 + random.below(2);
}

/// Of every scale, then small whole numbers, which make exact ties; and two rows that are not finite.
std::vector<float> hard_rows(std::int64_t rows, std::int64_t dim) {
  std::vector<float> x = extreme_rows(2 * rows, dim);
  x.erase(x.begin(), x.begin() + rows * dim);
  Random random(5);
  for (std::int64_t i = rows * 2 / 3 * dim; i < rows * dim; ++i)
    x[i] = static_cast<float>(random.below(3) == 0 ? random.below(3) - 1 : 0);
  x[dim] = NAN;
  x[3 * dim - 1] = INFINITY;
  return x;
}

/// Gives the code of one hash, from an item and its embedding.
using Definition = std::function<std::int32_t(const core::Item&, const std::vector<float>&, std::int64_t)>;

template <class Permutation>
Definition minhash_definition(const Spec& spec) {
  return [key = core::token_key(spec), all = core::permutations<Permutation>(spec)](
             const core::Item& item, const std::vector<float>&, std::int64_t hash) {
    std::uint64_t least = UINT64_MAX;
    for (std::int64_t i = 0; i < item.size; ++i) {
      least = std::min<std::uint64_t>(
          least, all[hash](Permutation::input(format::mixed_token(item.values.token(i), key))));
    }
    return static_cast<std::int32_t>(least);
  };
}

Definition definition_of(const Spec& spec, std::int64_t dim) {
  using Row = const std::vector<float>&;
  if (spec.permutation == "mixer") return minhash_definition<format::Mixer>(spec);
  if (spec.permutation == "mod-prime") return minhash_definition<format::ModPrime>(spec);
  if (spec.family == "bit-sampling") {
    return [bits = core::sampled_bits(spec, dim)](const core::Item& item, Row, std::int64_t hash) {
      return item.values.byte(bits[hash] / 8) >> bits[hash] % 8 & 1;
    };
  }
  if (spec.family == "cross-polytope") {
    return [rotations = core::Rotations(spec, dim)](const core::Item&, Row x, std::int64_t hash) {
      std::vector<float> y(rotations.size);
      rotations.rotate(hash, x.data(), y.data());
      return format::cross_polytope_code(y.data(), rotations.size);
    };
  }
  if (spec.family == "clustering") {
    return [books = core::Codebooks(spec)](const core::Item&, Row x, std::int64_t hash) {
      std::int32_t best = 0;
      for (std::int32_t cluster = 1; cluster < books.clusters; ++cluster)
        best = books.score(hash, cluster, x.data()) > books.score(hash, best, x.data()) ? cluster : best;
      return best;
    };
  }
  return [dim, weights = core::sign_weights(spec, dim)](const core::Item&, Row x, std::int64_t hash) {
    return format::sign_code(format::project(x.data(), &weights[hash * dim], 1, dim)) ? 1 : 0;
  };
}

}  // namespace

Spec family_spec(const Metric& metric, const char* family, std::int64_t hashes, std::int64_t key_size) {
  Spec spec = floor_spec(metric, 0, hashes, key_size);
  spec.family = family;
  return spec;
}

template <class T>
ArrayView FamilyCases::keep(std::vector<T> values, std::int64_t columns) {
  const auto kept = std::make_shared<std::vector<T>>(std::move(values));
  arrays_.push_back(kept);
  return {kept->data(), std::ssize(*kept) / columns, columns};
}

FamilyCases::FamilyCases(std::string_view family) {
  if (family == "minhash") {
    add_sets();
  } else if (family == "bit-sampling") {
    add_bits();
  } else if (family == "clustering") {
    add_clusters();
  } else if (family == "asymmetric") {
    add_inner_products();
    add_divergences();
  } else {
    add_angles(std::string(family).c_str());
  }
}

void FamilyCases::add_sets() {
  Random random(1);
  std::vector<std::int64_t> offsets = {0};
  for (const std::int64_t size : {1, 3, 0, 31, 32, 33, 1024, 1025, 2100, 5})
    offsets.push_back(offsets.back() + size);
  std::vector<std::uint64_t> tokens(offsets.back());
  for (std::uint64_t& token : tokens) token = any_word(random);
  const std::vector<std::int32_t> small(tokens.begin(), tokens.begin() + 2200);
  const Sets ragged(keep(tokens), keep(offsets));
  const Sets crossed(keep(tokens), keep(std::vector<std::int32_t>{0, 9, 4, 20, 1 << 20}));
  const ArrayView by_column = keep(small, 11).slice(0, 7).with_strides(1, 7);
  for (const char* permutation : {"mixer", "mod-prime"}) {
    const auto add = [&](std::int64_t hashes, std::int64_t key_size, const Batch& batch) {
      cases_.push_back({family_spec("jaccard", "minhash", hashes, key_size), batch});
      cases_.back().spec.permutation = permutation;
    };
    add(131, 0, ragged);
    add(270, 9, ragged);
    add(1, 0, crossed);
    add(1100, 0, Sets(by_column));
    add(128, 0, Sets(keep(small, 1100)));
  }
}

void FamilyCases::add_bits() {
  Random random(2);
  for (const auto& [length, hashes, key_size] :
       Shapes{{1, 5, 0}, {64, 256, 0}, {250, 203, 0}, {1024, 315, 63}, {5000, 1100, 0}, {70001, 64, 8}}) {
    const std::int64_t bytes = (length + 7) / 8;
    std::vector<std::uint8_t> packed(9 * bytes);
    for (std::uint8_t& byte : packed) byte = static_cast<std::uint8_t>(random.below(256));
    Spec spec = family_spec("hamming", "bit-sampling", hashes, key_size);
    spec.dim = length % 8 == 0 ? 0 : length;
    const ArrayView rows = keep(packed, bytes);
    cases_.push_back({spec, Bits(rows)});
    cases_.push_back({spec, Bits(rows.with_strides(1, 9))});
  }
}

void FamilyCases::add_angles(const char* family) {
  const bool is_rotated = std::string_view(family) == "cross-polytope";
  const Shapes shapes = is_rotated ? Shapes{{1, 3, 0},   {33, 6, 2},  {100, 2, 0},  {256, 2, 0},
                                            {512, 1, 0}, {513, 2, 0}, {4096, 1, 0}, {4097, 1, 1}}
                                   : Shapes{{1, 5, 0}, {19, 72, 0}, {64, 256, 0}, {300, 39, 13}};
  for (const auto& [dim, hashes, key_size] : shapes) {
    Spec spec = family_spec("cosine", family, hashes, key_size);
    const Vectors batch(keep(hard_rows(dim > 300 ? 7 : 101, dim), dim));
    cases_.push_back({spec, batch});
    if (spec.family == "sparse") spec.density = dim == 64 ? 1 : 0.03;
    if (spec.family == "super-bit") spec.block = std::min<std::int64_t>(dim, 7);
    if (!is_rotated) cases_.push_back({spec, batch});
  }
  Spec of_functions = family_spec("cosine", family, 9);
  of_functions.domain = {{0, 2}};
  cases_.push_back({of_functions, Parameters(Model::sinusoid, keep(Random(3).normals<double>(15), 3))});
}

void FamilyCases::add_clusters() {
  Random random(4);
  for (const auto& [dim, hashes, clusters] :
       Shapes{{1, 1, 2}, {5, 3, 7}, {19, 1, 300}, {64, 37, 5}, {3, 260, 3}}) {
    for (const double scale : {1.0, 1e-25, 1e25}) {
      if (scale != 1 && dim != 5) continue;
      Spec spec = family_spec("l2", "clustering", hashes, hashes == 260 ? 13 : 0);
      spec.clusters = clusters;
      spec.centroids = random.normals<double>(hashes * clusters * dim, scale);
      if (clusters > 5) std::copy_n(spec.centroids.begin(), dim, spec.centroids.begin() + 4 * dim);
      // Rows halfway between two centroids come within rounding of a tie.
      std::vector<float> x = hard_rows(60, dim);
      for (std::int64_t row = 0; row < 90; ++row) {
        const double* first = &spec.centroids[(row % hashes * clusters + row % (clusters - 1)) * dim];
        for (std::int64_t k = 0; k < dim; ++k)
          x.push_back(static_cast<float>((first[k] + first[dim + k]) / 2));
      }
      cases_.push_back({spec, Vectors(keep(x, dim))});
    }
  }
  const Ragged<float> ragged({5, 40, 0, 300, 17, 90, 64});
  const Samples samples(keep(ragged.values), keep(ragged.offsets));
  Spec learned = family_spec("w2", "clustering", 2);
  learned.clusters = 3;
  cases_.push_back({fit(learned, samples), samples});
}

void FamilyCases::add_inner_products() {
  for (const auto& [dim, hashes, key_size] : Shapes{{1, 9, 0}, {31, 72, 8}, {64, 203, 0}, {130, 40, 0}}) {
    Spec spec = family_spec("inner-product", "asymmetric", hashes, key_size);
    spec.max_norm = std::sqrt(static_cast<double>(dim));
    const Vectors batch(keep(hard_rows(70, dim), dim));
    cases_.push_back({spec, batch});
    cases_.push_back({spec, batch.as_queries()});
  }
  Spec of_functions = family_spec("inner-product", "asymmetric", 40);
  of_functions.domain = {{0, 2}};
  of_functions.max_norm = 1;
  for (const char* embedding : {"cells", "chebyshev"}) {
    of_functions.embedding = embedding;
    cases_.push_back({of_functions, Parameters(Model::sinusoid, keep(Random(3).normals<double>(33), 3))});
  }
}

void FamilyCases::add_divergences() {
  for (const std::int64_t dim : {2, 33, 64}) {
    std::vector<double> rows = Random(6).normals<double>(20 * dim, 3);
    for (double& value : rows) value = std::exp(value);
    rows[dim] = 0;
    rows[2 * dim + 1] = -1;
    rows[3 * dim] = NAN;
    std::fill_n(&rows[4 * dim], dim, 0);
    std::fill_n(&rows[5 * dim], dim, 1e308);
    rows[6 * dim] = 1e-310;
    Spec spec = family_spec("kl", "asymmetric", 72);
    spec.smoothing = dim == 33 ? 1e-3 : 0;
    if (dim == 64) spec.domain = {{-1, 2}};
    const ArrayView view = keep(rows, dim);
    const Batch batch = dim == 64 ? Batch(GridValues(view)) : Batch(Vectors(view));
    spec = fit(spec, batch.slice(7, 8));
    cases_.push_back({spec, batch});
    cases_.push_back({spec, batch.as_queries()});
  }
}

Matrix reference_family_codes(const Spec& wanted, const Batch& batch) {
  const Hasher hasher(wanted, Device::cpu(1));
  const Spec& spec = hasher.spec();
  const bool is_discrete = core::is_discrete(batch.form());
  const bool is_lifted = spec.family == "asymmetric";
  const std::int64_t dim = !is_discrete   ? hasher.embedding_dim(batch)
                           : spec.dim > 0 ? spec.dim
                                          : 8 * batch.values().columns;
  const Definition code_of = definition_of(spec, dim + (is_lifted ? 1 : 0));
  const bool is_bits = code_layout(family_spec(spec.metric, spec.family.c_str(), 1)).type == Type::uint8;
  const std::vector<std::uint64_t> multipliers = core::key_multipliers(spec);

  Matrix codes(hasher.code_layout().type, batch.size(), hasher.code_layout().columns);
  for (std::int64_t row = 0; row < batch.size(); ++row) {
    const core::Item item = core::BatchView(batch)[row];
    RowStatus status = item.status;
    std::vector<float> x(dim);
    if (!is_discrete) hasher.embed(batch.slice(row, 1), {x.data(), 1, dim}, Status{&status});
    if (is_lifted) {
      const double square = format::squared_norm(x.data(), dim);
      const bool is_item = batch.role() == Role::item;
      if (is_item && format::exceeds_norm(square, spec.max_norm)) continue;
      x.insert(x.begin(), is_item ? format::extra_coordinate(square, spec.max_norm) : 0);
    }
    for (std::int64_t hash = 0; status == RowStatus::ok && hash < spec.hashes; ++hash) {
      const std::int32_t code = code_of(item, x, hash);
      if (spec.key_size > 0) {
        codes.at<std::uint64_t>(row, hash / spec.key_size) +=
            format::key_term(code, is_bits ? std::uint64_t{1} << hash % spec.key_size : multipliers[hash]);
      } else if (is_bits) {
        codes.at<std::uint8_t>(row, hash / 8) |= code << hash % 8;
      } else {
        codes.at<std::int32_t>(row, hash) = code;
      }
    }
  }
  return codes;
}

}  // namespace flsh::test
