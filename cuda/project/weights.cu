#include <curand_kernel.h>

#include "core/families/error_filter.hpp"
#include "core/families/tables.hpp"
#include "flsh/format/weights.hpp"
#include "project/slab/shape.hpp"
#include "project/weights.hpp"
#include "runtime/thrust.cuh"

namespace flsh::cuda {
namespace {

__device__ format::Words random_words(std::uint64_t seed, format::Purpose purpose, int hash,
                                      int coordinate = 0) {
  curandStatePhilox4_32_10_t state;
  curand_init(seed, format::join(static_cast<std::uint32_t>(purpose), hash), 4ULL * coordinate, &state);
  const uint4 words = curand4(&state);
  return {words.x, words.y, words.z, words.w};
}

struct DrawWeight {
  std::uint64_t seed;
  double p;
  const float* given;  ///< As core::sign_weights() lays them out, or null.
  int dim;
  WeightTables out;

  __device__ void operator()(int index) const {
    const int coordinate = index / out.hash_stride;
    const int hash = index % out.hash_stride;
    const float weight =
        given != nullptr ? given[hash % out.hashes * dim + coordinate]
                         : format::weight(random_words(seed, format::Purpose::weights, hash, coordinate), p);
    out.by_coordinate[std::int64_t{coordinate} * out.hash_stride + hash] = weight;
    out.by_hash[std::int64_t{hash} * out.coordinate_stride + coordinate] = weight;
  }
};

struct DrawFilter {
  std::uint64_t seed;
  int dim;
  WeightTables out;

  __device__ void operator()(int hash) const {
    double sum_of_squares = 0;
    for (std::int64_t k = 0; k < dim; ++k) {
      const double weight = out.by_coordinate[k * out.hash_stride + hash];
      sum_of_squares += weight * weight;
    }
    const double offset = format::offset(random_words(seed, format::Purpose::offsets, hash));
    out.offsets[hash] = offset;
    out.norms[hash] = core::hash_bound(sum_of_squares, 1, 1);
    out.centered_offsets[hash] = static_cast<float>(offset - 0.5);
  }
};

}  // namespace

OwnedTables<WeightTables> draw_weights(const Planning& planning) {
  const Spec& spec = planning.spec;
  const std::int64_t hash_stride = round_up(spec.hashes, kSlabHashes);
  const std::int64_t coordinate_stride = round_up(planning.dim, kFloatsInSector);
  // The two layouts of the weights lie end to end, so that one call clears the padding of both.
  const std::int64_t first_size = round_up(planning.dim, kCoordinatesInPass) * hash_stride;
  const std::int64_t both_sizes = first_size + hash_stride * coordinate_stride;
  OwnedTables<WeightTables> weights([&](Arena& arena) {
    WeightTables tables{};
    tables.by_coordinate = arena.take<float>(both_sizes);
    tables.norms = arena.take<float>(hash_stride);
    tables.centered_offsets = arena.take<float>(hash_stride);
    tables.offsets = arena.take<double>(hash_stride);
    return tables;
  });
  WeightTables& tables = weights.tables;
  tables.hashes = static_cast<int>(spec.hashes);
  tables.hash_stride = static_cast<int>(hash_stride);
  tables.by_hash = tables.by_coordinate + first_size;
  tables.coordinate_stride = static_cast<int>(coordinate_stride);
  FLSH_CHECK(cudaMemsetAsync(tables.by_coordinate, 0, both_sizes * sizeof(float), planning.stream));

  const auto dim = static_cast<int>(planning.dim);
  const std::vector<float> drawn =
      core::has_stable_weights(spec) ? std::vector<float>() : core::sign_weights(spec, dim);
  const TemporaryCopy<float> given(drawn, planning.stream);
  for_each_index(dim * hash_stride, DrawWeight{spec.seed, spec.metric.p(), given.data(), dim, tables},
                 planning.stream);
  for_each_index(hash_stride, DrawFilter{spec.seed, dim, tables}, planning.stream);
  return weights;
}

}  // namespace flsh::cuda
