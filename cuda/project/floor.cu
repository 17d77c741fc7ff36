#include "project/encode.cuh"

namespace flsh::cuda {
namespace {

class FloorRule {
 public:
  static double bound_unit(const Spec& spec) { return spec.width; }

  FloorRule(const Spec& spec, const WeightTables& weights)
      : offsets_(weights.offsets), width_(spec.width), inverse_width_(core::inverse_width(spec.width)) {}

  /// With the offset less a half, the bucket is the nearest integer, and what is left shows the doubt.
  __device__ bool fast(float sum, float item_bound, HashFilter filter, std::int32_t& code) const {
    const float place = fmaf(sum, inverse_width_, filter.centered_offset);
    const float shifted = place + core::kRoundingShift;
    code = static_cast<std::int32_t>(__float_as_uint(shifted) - __float_as_uint(core::kRoundingShift));
    const float from_middle = fabsf(place - (shifted - core::kRoundingShift));
    return fmaf(item_bound, filter.bound, from_middle) < core::kCertainBelow;
  }

  __device__ std::int32_t exact(double sum, int hash) const {
    return format::floor_code(sum, width_, offsets_[hash]);
  }

 private:
  const double* offsets_;
  double width_;
  float inverse_width_;
};

}  // namespace

std::unique_ptr<FamilyPlan> plan_floor(const Planning& planning) {
  return std::make_unique<ProjectionPlan<FloorRule, IntegerOutput>>(planning);
}

}  // namespace flsh::cuda
