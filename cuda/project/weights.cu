#include <curand_kernel.h>

#include "core/error_filter.hpp"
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
  WeightTables shape;
  float* by_coordinate;
  float* by_hash;

  __device__ void operator()(int index) const {
    const int coordinate = index / shape.hashes;
    const int hash = index % shape.hashes;
    const float weight = format::weight(random_words(seed, format::Purpose::weights, hash, coordinate), p);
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
  HashFilter* filters;
  double* offsets;

  __device__ void operator()(int hash) const {
    double sum_of_squares = 0;
    for (std::int64_t k = 0; k < dim; ++k) {
      const double weight = weights.by_coordinate[k * weights.hash_stride + hash];
      sum_of_squares += weight * weight;
    }
    const double offset = format::offset(random_words(seed, format::Purpose::offsets, hash));
    offsets[hash] = offset;
    filters[hash] = {core::hash_bound(sum_of_squares, error, width), static_cast<float>(offset - 0.5)};
  }
};

struct DrawMultiplier {
  std::uint64_t seed;
  std::uint64_t* multipliers;

  __device__ void operator()(int hash) const {
    multipliers[hash] = format::multiplier(random_words(seed, format::Purpose::multipliers, hash));
  }
};

/// cuBLAS may sum in any order. Where it has been seen to lose bits, it may also truncate its sums, and lose
/// more on other numbers than on those of the probe.
double gemm_error(std::int64_t dim, double lost_precision) {
  const double error = core::relative_error(dim, dim);
  return lost_precision == 0 ? error : 2 * error + 4 * lost_precision;
}

}  // namespace

Weights::Weights(const Planning& planning, double width) {
  const Spec& spec = planning.spec;
  const std::int64_t hash_stride = round_up(spec.hashes, kFloatsInSector);
  const std::int64_t coordinate_stride = round_up(planning.dim, kFloatsInSector);
  float* by_coordinate = nullptr;
  float* by_hash = nullptr;
  HashFilter* filters = nullptr;
  double* offsets = nullptr;
  const auto lay_out = [&](Arena arena) {
    by_coordinate = arena.take<float>(planning.dim * hash_stride);
    by_hash = arena.take<float>(spec.hashes * coordinate_stride);
    filters = arena.take<HashFilter>(spec.hashes);
    offsets = arena.take<double>(spec.hashes);
    return arena.used();
  };
  memory_ = allocate_device(lay_out(Arena()));
  lay_out(Arena(memory_.get()));
  tables_ = {static_cast<int>(spec.hashes),
             by_coordinate,
             static_cast<int>(hash_stride),
             by_hash,
             static_cast<int>(coordinate_stride),
             filters,
             offsets};

  for_each_index(planning.dim * spec.hashes,
                 DrawWeight{spec.seed, spec.metric.p(), tables_, by_coordinate, by_hash}, planning.stream);
  for_each_index(
      spec.hashes,
      DrawFilter{spec.seed, static_cast<int>(planning.dim), gemm_error(planning.dim, planning.lost_precision),
                 width, tables_, filters, offsets},
      planning.stream);
}

DeviceArray<std::uint64_t> draw_multipliers(const Planning& planning) {
  DeviceArray<std::uint64_t> multipliers(planning.spec.hashes);
  for_each_index(planning.spec.hashes, DrawMultiplier{planning.spec.seed, multipliers.data()},
                 planning.stream);
  return multipliers;
}

}  // namespace flsh::cuda
