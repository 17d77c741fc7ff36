#include "project/encode.cuh"

namespace flsh::cuda {
namespace {

class SignRule {
 public:
  static double bound_unit(const Spec& /*spec*/) { return 1; }

  SignRule(const Spec& /*spec*/, const WeightTables& /*weights*/) {}

  __device__ bool fast(float sum, float item_bound, HashFilter filter, std::int32_t& code) const {
    code = sum >= 0 ? 1 : 0;
    return fabsf(sum) > item_bound * filter.bound;
  }

  __device__ std::int32_t exact(double sum, int /*hash*/) const { return format::sign_code(sum) ? 1 : 0; }
};

}  // namespace

std::unique_ptr<FamilyPlan> plan_sign(const Planning& planning) {
  return std::make_unique<ProjectionPlan<SignRule, BitOutput>>(planning);
}

}  // namespace flsh::cuda
