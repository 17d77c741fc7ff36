#include <climits>

#include "core/families/cross_polytope.hpp"
#include "flsh/limits.hpp"
#include "project/code_writer.cuh"
#include "runtime/team.cuh"

namespace flsh::cuda {
namespace {

/// A warp rotates up to this many coordinates, and a block any more.
constexpr int kWarpCoordinates = 512;
static_assert(kWarpCoordinates >= kBlockSize, "a block's last stride must be a multiple of its size");

struct RotationTables {
  const std::uint32_t* flips;
  int words_in_hash;
};

/// The strides of a Hadamard transform that lie within a warp.
__device__ inline float mix_lanes(float value) {
#pragma unroll
  for (int stride = 1; stride < kWarpSize; stride *= 2) {
    const float other = __shfl_xor_sync(kAllLanes, value, stride);
    value = other + ((Warp::rank() & stride) == 0 ? value : -value);
  }
  return value;
}

/// format::rotate. A team owns one hash of one row, in shared memory, and a thread every Team::kSize-th
/// coordinate.
template <class Team>
__global__ void __launch_bounds__(kBlockSize)
    rotate_rows(Matrix<const float> items, RotationTables rotations, Matrix<std::int32_t> codes) {
  __shared__ float rotated[Team::kTeamsInBlock]
                          [Team::kIsWarp ? kWarpCoordinates : limits::rotated_coordinates];
  float* y = rotated[Team::place_in_block()];
  const auto dim = static_cast<int>(items.columns);
  const auto size = static_cast<int>(format::rotated_dim(dim));
  const auto hashes = static_cast<int>(codes.columns);
  const auto larger = [](float a, float b) { return fmaxf(a, b); };

  for (int task = Team::place_in_grid(); task < codes.rows * hashes; task += Team::teams_in_grid()) {
    const int row = task / hashes;
    const int hash = task % hashes;
    const std::uint32_t* flips = rotations.flips + std::int64_t{hash} * rotations.words_in_hash;
    float largest = 0;
    FLSH_ROLLED
    for (int k = Team::rank(); k < size; k += Team::kSize) {
      y[k] = k < dim ? items.data[row * items.stride + k] : 0;
      largest = fmaxf(largest, fabsf(y[k]));
    }
    float scale = format::rotation_scale(Team::reduce(largest, larger));
    FLSH_ROLLED
    for (int round = 0; round < format::kRotationRounds; ++round, scale = 1) {
      FLSH_ROLLED
      for (int k = Team::rank(); k < size; k += Team::kSize)
        y[k] = mix_lanes(format::flipped(__fmul_rn(y[k], scale), flips, round, static_cast<unsigned>(k)));
      // The last stride is a multiple of the team's size, so it leaves each thread its own coordinates.
      FLSH_ROLLED
      for (int stride = kWarpSize; stride < size; stride *= 2) {
        Team::sync();
        FLSH_ROLLED
        for (int pair = Team::rank(); pair < size / 2; pair += Team::kSize) {
          const int low = 2 * pair - (pair & (stride - 1));
          const float sum = y[low] + y[low + stride];
          y[low + stride] = y[low] - y[low + stride];
          y[low] = sum;
        }
      }
    }

    largest = -1;
    std::int32_t code = INT_MAX;
    FLSH_ROLLED
    for (int k = Team::rank(); k < size; k += Team::kSize) {
      if (fabsf(y[k]) > largest) code = format::axis_code(k, y[k]);
      largest = fmaxf(largest, fabsf(y[k]));
    }
    // Of equal magnitudes, the first axis has the least code.
    if (largest != Team::reduce(largest, larger)) code = INT_MAX;
    code = Team::reduce(code, [](int a, int b) { return min(a, b); });
    if (Team::rank() == 0) codes.data[row * codes.stride + hash] = code;
  }
}

class CrossPolytopePlan final : public FamilyPlan {
 public:
  explicit CrossPolytopePlan(const Planning& planning)
      : gpu_(planning.gpu), hashes_(planning.spec.hashes), keys_(planning, Type::int32) {
    const core::Rotations rotations(planning.spec, planning.dim);
    flips_ = {rotations.flips, planning.stream};
    tables_ = {flips_.data(), static_cast<int>(rotations.words_in_hash)};
  }

  std::int64_t sums_stride() const override { return hashes_; }

  void encode(const Tile& tile, float* sums, const OutputRows& out, cudaStream_t stream) const override {
    const Matrix<std::int32_t> codes{reinterpret_cast<std::int32_t*>(sums), tile.matrix.rows, hashes_,
                                     hashes_};
    const bool is_small = tile.matrix.columns <= kWarpCoordinates;
    const auto& launch_rotation = is_small ? launch<rotate_rows<Warp>> : launch<rotate_rows<Block>>;
    launch_rotation(gpu_, codes.rows * hashes_ * (is_small ? kWarpSize : kBlockSize), stream, tile.matrix,
                    tables_, codes);
    write_integer_codes(tile, codes, keys_, out, gpu_, stream);
  }

 private:
  const Gpu& gpu_;
  std::int64_t hashes_;
  Keys keys_;
  DeviceArray<std::uint32_t> flips_;
  RotationTables tables_{};
};

}  // namespace

std::unique_ptr<FamilyPlan> plan_cross_polytope(const Planning& planning) {
  return std::make_unique<CrossPolytopePlan>(planning);
}

}  // namespace flsh::cuda
