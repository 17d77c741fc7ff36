#pragma once

// The fused kernel after the GEMM: error filter, floor or sign, recheck, packing and keys.
//
// A Rule turns sums into codes:   bool fast(sum, item_bound, filter, code&), false if the code is in doubt
//                                 int exact(double sum, hash)
// An Output stores a row's codes: see outputs.cuh

#include "core/error_filter.hpp"
#include "faults.cuh"
#include "flsh/format/codes.hpp"
#include "project/outputs.cuh"
#include "project/weights.hpp"

namespace flsh::cuda {

/// Up to this many doubts among 32 hashes are rechecked one by one, by the whole warp.
inline constexpr int kFewDoubts = 2;

/// format::project, with the loads shared out. The products are exact, so adding them is the same as fusing.
__device__ inline double project_together(const float* x, const float* weights, int dim) {
  double sum = 0;
  for (int first = 0; first < dim; first += kWarpSize) {
    const int k = first + Warp::rank();
    const double product = k < dim ? format::mul(x[k], weights[k]) : 0;
    const int terms = min(kWarpSize, dim - first);
#pragma unroll 4
    for (int term = 0; term < terms; ++term) sum += __shfl_sync(kAllLanes, product, term);
  }
  return sum;
}

/// The defining sum of each lane's hash, first_hash + lane, for the lanes in `doubts`.
__device__ inline double exact_sums(const float* x, int dim, const WeightTables& weights, int first_hash,
                                    unsigned doubts) {
  double own = 0;
  if (__popc(doubts) > kFewDoubts) {
    if ((doubts >> Warp::rank() & 1U) != 0) {
      own = format::project(x, weights.by_coordinate + first_hash + Warp::rank(), weights.hash_stride, dim);
    }
    return own;
  }
  for (; doubts != 0; doubts &= doubts - 1) {
    const int lane = __ffs(static_cast<int>(doubts)) - 1;
    const double sum = project_together(
        x, weights.by_hash + std::int64_t{first_hash + lane} * weights.coordinate_stride, dim);
    if (lane == Warp::rank()) own = sum;
  }
  return own;
}

/// The row's factor of the error bound, or NaN if it is not finite.
__device__ inline float inspect_row(const float* x, int dim) {
  float sum_of_squares = 0;
  FLSH_ROLLED
  for (int k = Warp::rank(); k < dim; k += kWarpSize) {
    // Infinity times zero is NaN, which tells it from a square that merely overflows.
    sum_of_squares = fmaf(x[k], 0, fmaf(x[k], x[k], sum_of_squares));
  }
  sum_of_squares = Warp::reduce(sum_of_squares, [](float a, float b) { return a + b; });
  return isnan(sum_of_squares) ? sum_of_squares : core::item_bound(sum_of_squares);
}

/// The fast codes of a lane's hashes within `live` of its first, and a bit for each that is in doubt.
/// With a constant `live` no branch stands between the loads, and they are all in flight at once.
template <class Rule>
__device__ __forceinline__ unsigned filter_step(const Rule& rule, const float* sums,
                                                const HashFilter* filters, float item_bound, int live,
                                                StepCodes& codes) {
  unsigned doubts = 0;
#pragma unroll
  for (int i = 0; i < kCodesInLane; ++i) {
    const int hash = i * kWarpSize;
    if (hash < live && !rule.fast(sums[hash], item_bound, filters[hash], codes[i])) doubts |= 1U << i;
  }
  return doubts;
}

/// Replaces the doubtful codes of a step by the definition's. Bit i of `doubts` stands for codes[i].
template <class Rule>
__device__ __forceinline__ void recheck(const Rule& rule, const float* x, int dim,
                                        const WeightTables& weights, int first_hash, unsigned doubts,
                                        StepCodes& codes) {
  FLSH_ROLLED
  for (int i = 0; i < kCodesInLane; ++i) {
    const bool is_doubtful = (doubts >> i & 1U) != 0;
    const unsigned lanes = __ballot_sync(kAllLanes, is_doubtful);
    if (lanes == 0) continue;
    const int first = first_hash + i * kWarpSize;
    const double sum = exact_sums(x, dim, weights, first, lanes);
    if (!is_doubtful) continue;
    const int code = rule.exact(sum, first + Warp::rank());
    // Indexing by i would move the codes from registers to local memory.
#pragma unroll
    for (int j = 0; j < kCodesInLane; ++j) codes[j] = j == i ? code : codes[j];
  }
}

/// A warp owns a row, and takes it in steps of 256 hashes, of which a thread owns every 32nd.
template <class Rule, class Output>
__global__ void __launch_bounds__(kBlockSize, 4)
    encode_rows(Tile tile, const float* __restrict__ sums, WeightTables weights, Rule rule, Output output,
                OutputRows out) {
  __shared__ HashFilter filter_room[kCachedHashes];
  const HashFilter* filters = cached(weights.filters, weights.hashes, filter_room);
  output.prepare(weights.hashes);
  Block::sync();

  const auto dim = static_cast<int>(tile.matrix.columns);
  for (int row = Warp::place_in_grid(); row < tile.matrix.rows; row += Warp::teams_in_grid()) {
    const float* x = tile.matrix.data + row * tile.matrix.stride;
    const float* row_sums = sums + std::int64_t{row} * weights.hash_stride;
    const float item_bound = inspect_row(x, dim);
    const bool is_good = !isnan(item_bound);
    if (!is_good && Warp::rank() == 0) report(tile.faults, row, RowStatus::not_finite);

    for (int first = 0; first < weights.hashes; first += kStepHashes) {
      // Codes of 0 pack into zero bytes and keys of 0, which is what padding and bad rows need.
      const int own = first + Warp::rank();
      StepCodes codes = {};
      const unsigned doubts =
          is_good && first + kStepHashes <= weights.hashes
              ? filter_step(rule, row_sums + own, filters + own, item_bound, kStepHashes, codes)
              : filter_step(rule, row_sums + own, filters + own, item_bound,
                            is_good ? weights.hashes - own : 0, codes);
      if (Warp::any(doubts != 0)) recheck(rule, x, dim, weights, first, doubts, codes);
      output.store(codes, first, weights.hashes, out.row<std::byte>(row));
    }
  }
}

/// A family that projects by cuBLAS. `PlainOutput` stores its codes where the spec asks for no keys.
template <class Rule, class PlainOutput>
class ProjectionPlan final : public FamilyPlan {
 public:
  explicit ProjectionPlan(const Planning& planning)
      : gpu_(planning.gpu),
        weights_(planning, Rule::bound_unit(planning.spec)),
        rule_(planning.spec, weights_.tables()),
        key_size_(static_cast<int>(planning.spec.key_size)),
        multipliers_(key_size_ > 0 ? Rule::key_multipliers(planning) : DeviceArray<std::uint64_t>()) {}

  std::int64_t sums_stride() const override { return weights_.tables().hash_stride; }

  void project(const Matrix<const float>& embeddings, float* sums, Blas& blas) const override {
    const WeightTables& weights = weights_.tables();
    blas.multiply(embeddings,
                  {weights.by_coordinate, embeddings.columns, weights.hashes, weights.hash_stride},
                  {sums, embeddings.rows, weights.hashes, weights.hash_stride});
  }

  void encode(const Tile& tile, const float* sums, const OutputRows& out,
              cudaStream_t stream) const override {
    const auto launch_with = [&](auto output) {
      launch(encode_rows<Rule, decltype(output)>, gpu_, tile.matrix.rows * kWarpSize, stream, tile, sums,
             weights_.tables(), rule_, output, out);
    };
    if (key_size_ > 0) {
      launch_with(KeyOutput{multipliers_.data(), key_size_});
    } else {
      launch_with(PlainOutput{});
    }
  }

 private:
  const Gpu& gpu_;
  Weights weights_;
  Rule rule_;
  int key_size_;
  DeviceArray<std::uint64_t> multipliers_;
};

}  // namespace flsh::cuda
