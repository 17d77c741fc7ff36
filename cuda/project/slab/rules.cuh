#pragma once

// How a sum becomes a code. docs/exactness.md derives the filters.

#include "core/families/error_filter.hpp"
#include "flsh/format/codes.hpp"
#include "project/slab/encoding.hpp"

namespace flsh::cuda {

/// How to read one hash's float32 sums: a sum is in units of `unit`, and errs by at most the row's factor of
/// the bound times `error`, in those units.
struct SumError {
  float unit;
  float error;
};

class FloorRule {
 public:
  struct Filter {
    float scale;
    float centered_offset;
    float bound;
  };

  __device__ static Filter filter(const Encoding& encoding, float centered_offset, SumError sums) {
    const Buckets& buckets = encoding.buckets;
    return {sums.unit * buckets.inverse_width, centered_offset, sums.error * sums.unit * buckets.bound_scale};
  }

  /// Returns whether the code is certain. With the offset less a half, the bucket is the nearest integer, and
  /// what is left shows the doubt.
  __device__ static bool estimate(float sum, float row_bound, const Filter& filter, std::int32_t& code) {
    const float place = fmaf(sum, filter.scale, filter.centered_offset);
    const float shifted = place + core::kRoundingShift;
    code = static_cast<std::int32_t>(__float_as_uint(shifted) - __float_as_uint(core::kRoundingShift));
    const float from_middle = fabsf(place - (shifted - core::kRoundingShift));
    return fmaf(row_bound, filter.bound, from_middle) < core::kCertainBelow;
  }

  __device__ static std::int32_t exact(const Encoding& encoding, int hash, double sum) {
    return format::floor_code(sum, encoding.buckets.width, __ldg(encoding.weights.offsets + hash));
  }

  /// Codes repeat after 2^32 buckets, so two distant sums can have equal codes. This says whether sums this
  /// far apart are near enough that equal codes mean the same bucket.
  __device__ static bool are_close(const Encoding& encoding, double distance) {
    return distance < encoding.buckets.width;
  }
};

class SignRule {
 public:
  /// The hash's factor of the bound. A sum's unit does not change its sign.
  using Filter = float;

  __device__ static Filter filter(const Encoding& /*encoding*/, float /*centered_offset*/, SumError sums) {
    return sums.error;
  }

  __device__ static bool estimate(float sum, float row_bound, Filter filter, std::int32_t& code) {
    code = sum >= 0 ? 1 : 0;
    return fabsf(sum) > row_bound * filter;
  }

  __device__ static std::int32_t exact(const Encoding& /*encoding*/, int /*hash*/, double sum) {
    return format::sign_code(sum) ? 1 : 0;
  }

  __device__ static bool are_close(const Encoding& /*encoding*/, double distance) {
    return format::is_finite(distance);
  }
};

/// The filter for one hash's float32 sums whose error is `error` for unit norms.
template <class Rule>
__device__ typename Rule::Filter float32_filter(const Encoding& encoding, int hash, float error) {
  const WeightTables& weights = encoding.weights;
  return Rule::filter(encoding, __ldg(weights.centered_offsets + hash),
                      {1, __ldg(weights.norms + hash) * error});
}

}  // namespace flsh::cuda
