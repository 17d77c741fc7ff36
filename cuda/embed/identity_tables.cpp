#include "embed/identity_tables.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <vector>

#include "core/embeddings/grid.hpp"

namespace flsh::cuda {

IdentityTables::IdentityTables(const Planning& planning) : stride_(round_up(planning.dim, kFloatsInSector)) {
  const std::vector<double> scales =
      planning.grid == nullptr ? std::vector<double>(planning.dim, 1) : core::Grid(planning.spec).scales;
  std::vector<double> doubles(2 * stride_);
  std::vector<float> floats(3 * stride_);
  for (std::int64_t k = 0; k < planning.dim; ++k) {
    const double center = doubles[k] = planning.spec.center[k];
    const double scale = doubles[stride_ + k] = scales[k];
    const bool fits = std::abs(center) <= FLT_MAX &&
                      (scale == 0 || (scale >= kLeastEstimatedScale && scale <= kMostEstimatedScale));
    can_estimate_ = can_estimate_ && fits;
    if (!fits) continue;
    floats[k] = static_cast<float>(center);
    floats[stride_ + k] = static_cast<float>(center - floats[k]);
    floats[2 * stride_ + k] = static_cast<float>(scale);
  }
  doubles_ = {doubles, planning.stream};
  floats_ = {floats, planning.stream};
}

CoordinateTables IdentityTables::view() const {
  return {doubles_.data(), doubles_.data() + stride_, floats_.data(), floats_.data() + stride_,
          floats_.data() + 2 * stride_};
}

}  // namespace flsh::cuda
