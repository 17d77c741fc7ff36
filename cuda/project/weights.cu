#include <curand_kernel.h>

#include "core/error_filter.hpp"
#include "core/families/tables.hpp"
#include "flsh/format/weights.hpp"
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
  double error;
  double width;
  WeightTables weights;
  float* bounds;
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
    bounds[hash] = core::hash_bound(sum_of_squares, error, width);
    centered_offsets[hash] = static_cast<float>(offset - 0.5);
  }
};

}  // namespace

Weights::Weights(const Planning& planning, double width) {
  const Spec& spec = planning.spec;
  const std::int64_t hash_stride = round_up(spec.hashes, kFloatsInSector);
  const std::int64_t coordinate_stride = round_up(planning.dim, kFloatsInSector);
  float* by_coordinate = nullptr;
  float* by_hash = nullptr;
  float* bounds = nullptr;
  float* centered_offsets = nullptr;
  double* offsets = nullptr;
  const auto lay_out = [&](Arena arena) {
    by_coordinate = arena.take<float>(planning.dim * hash_stride);
    by_hash = arena.take<float>(hash_stride * coordinate_stride);
    bounds = arena.take<float>(hash_stride);
    centered_offsets = arena.take<float>(hash_stride);
    offsets = arena.take<double>(hash_stride);
    return arena.used();
  };
  memory_ = allocate_device(lay_out(Arena()));
  lay_out(Arena(memory_.get()));
  tables_ = {static_cast<int>(spec.hashes),
             by_coordinate,
             static_cast<int>(hash_stride),
             by_hash,
             static_cast<int>(coordinate_stride),
             bounds,
             centered_offsets,
             offsets};

  const auto dim = static_cast<int>(planning.dim);
  const DeviceArray<float> given = core::has_stable_weights(spec)
                                       ? DeviceArray<float>()
                                       : DeviceArray<float>(core::sign_weights(spec, dim), planning.stream);
  for_each_index(dim * hash_stride,
                 DrawWeight{spec.seed, spec.metric.p(), given.data(), dim, tables_, by_coordinate, by_hash},
                 planning.stream);
  for_each_index(hash_stride,
                 DrawFilter{spec.seed, dim, gemm_error(dim, planning.lost_precision), width, tables_, bounds,
                            centered_offsets, offsets},
                 planning.stream);
}

}  // namespace flsh::cuda
