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
  WeightTables shape;
  float* by_coordinate;
  float* by_hash;

  __device__ void operator()(int index) const {
    const int coordinate = index / shape.hash_stride;
    const int hash = index % shape.hash_stride;
    const float weight =
        given != nullptr ? given[hash % shape.hashes * dim + coordinate]
                         : format::weight(random_words(seed, format::Purpose::weights, hash, coordinate), p);
    by_coordinate[std::int64_t{coordinate} * shape.hash_stride + hash] = weight;
    by_hash[std::int64_t{hash} * shape.coordinate_stride + coordinate] = weight;
  }
};

struct DrawFilter {
  std::uint64_t seed;
  int dim;
  WeightTables weights;
  float* norms;
  float* centered_offsets;
  double* offsets;

  __device__ void operator()(int hash) const {
    double sum_of_squares = 0;
    for (std::int64_t k = 0; k < dim; ++k) {
      const double weight = weights.by_coordinate[k * weights.hash_stride + hash];
      sum_of_squares += weight * weight;
    }
    const double offset = format::offset(random_words(seed, format::Purpose::offsets, hash));
    offsets[hash] = offset;
    norms[hash] = core::hash_bound(sum_of_squares, 1, 1);
    centered_offsets[hash] = static_cast<float>(offset - 0.5);
  }
};

}  // namespace

Weights::Weights(const Planning& planning) {
  const Spec& spec = planning.spec;
  const std::int64_t hash_stride = round_up(spec.hashes, kSlabHashes);
  const std::int64_t coordinate_stride = round_up(planning.dim, kFloatsInSector);
  const std::int64_t padded_size = round_up(planning.dim, kCoordinatesInPass) * hash_stride;
  float* by_coordinate = nullptr;
  float* by_hash = nullptr;
  float* norms = nullptr;
  float* centered_offsets = nullptr;
  double* offsets = nullptr;
  memory_ = allocate_laid_out([&](Arena& arena) {
    by_coordinate = arena.take<float>(padded_size + hash_stride * coordinate_stride);
    norms = arena.take<float>(hash_stride);
    centered_offsets = arena.take<float>(hash_stride);
    offsets = arena.take<double>(hash_stride);
  });
  by_hash = by_coordinate + padded_size;
  FLSH_CHECK(cudaMemsetAsync(
      by_coordinate, 0, (padded_size + hash_stride * coordinate_stride) * sizeof(float), planning.stream));
  tables_ = {static_cast<int>(spec.hashes),
             by_coordinate,
             static_cast<int>(hash_stride),
             by_hash,
             static_cast<int>(coordinate_stride),
             norms,
             centered_offsets,
             offsets};

  const auto dim = static_cast<int>(planning.dim);
  const std::vector<float> drawn =
      core::has_stable_weights(spec) ? std::vector<float>() : core::sign_weights(spec, dim);
  const TemporaryCopy<float> given(drawn, planning.stream);
  for_each_index(dim * hash_stride,
                 DrawWeight{spec.seed, spec.metric.p(), given.data(), dim, tables_, by_coordinate, by_hash},
                 planning.stream);
  for_each_index(hash_stride, DrawFilter{spec.seed, dim, tables_, norms, centered_offsets, offsets},
                 planning.stream);
}

}  // namespace flsh::cuda
