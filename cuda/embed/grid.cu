#include <curand.h>
#include <curand_kernel.h>

#include <string>

#include "embed/grid.hpp"
#include "flsh/error.hpp"
#include "flsh/format/grids.hpp"
#include "runtime/thrust.cuh"

namespace flsh::cuda {
namespace {

constexpr int kDirectionBits = 32;

struct DrawSobol {
  unsigned* directions;
  const Interval* domain;
  int axes;
  std::int64_t count;
  double* points;

  __device__ void operator()(int index) const {
    const int axis = index % axes;
    curandStateSobol32_t state;
    curand_init(directions + axis * kDirectionBits, index / axes, &state);
    points[index] =
        format::between(domain[axis].lower, domain[axis].upper, format::sobol_share(curand(&state), count));
  }
};

/// cuRAND's direction vectors are Joe and Kuo's, as are those that the host takes from Boost.
DeviceArray<double> draw_sobol_grid(const Spec& spec, cudaStream_t stream) {
  curandDirectionVectors32_t* table = nullptr;
  const curandStatus_t result = curandGetDirectionVectors32(&table, CURAND_DIRECTION_VECTORS_32_JOEKUO6);
  if (result != CURAND_STATUS_SUCCESS) {
    throw DeviceError(DeviceError::Cause::failed,
                      "curandGetDirectionVectors32 failed: status " + std::to_string(result));
  }
  const auto axes = static_cast<int>(spec.domain.size());
  std::vector<unsigned> words;
  for (int axis = 0; axis < axes; ++axis)
    words.insert(words.end(), table[axis], table[axis] + kDirectionBits);
  const TemporaryCopy<unsigned> directions(words, stream);
  const TemporaryCopy<Interval> domain(spec.domain, stream);
  DeviceArray<double> points(spec.dim * axes);
  for_each_index(spec.dim * axes, DrawSobol{directions.data(), domain.data(), axes, spec.dim, points.data()},
                 stream);
  return points;
}

}  // namespace

DeviceGrid::DeviceGrid(const Spec& spec, cudaStream_t stream) {
  const core::Grid grid(spec);
  scales_ = {grid.scales, stream};
  if (!grid.cells.empty()) cells_ = {grid.cells, stream};
  points_ = grid.is_sobol ? draw_sobol_grid(spec, stream) : DeviceArray<double>(grid.points, stream);
  if (spec.metric.kind() == Metric::Kind::wasserstein) standards_ = {core::standard_tables(grid), stream};
  view_ = grid.view(spec);
  view_.scales = scales_.data();
  view_.cells = cells_.data();
  view_.points = points_.data();
  view_.standards = standards_.data();
}

}  // namespace flsh::cuda
