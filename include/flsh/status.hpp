#pragma once

#include <cstdint>

#include "flsh/export.hpp"

namespace flsh {

/// Why a row has no code. A row with several faults reports one of them, the same on every device.
enum class RowStatus : std::uint8_t {
  ok = 0,
  bad_offsets = 1,         ///< Its offsets decrease, or point outside the values.
  empty = 2,               ///< It has no values.
  not_finite = 3,          ///< A value, a position or a parameter is NaN or infinite.
  not_positive = 4,        ///< A value is zero or negative under the log transform.
  bad_weight = 5,          ///< A weight or a bin's mass is negative, NaN or infinite.
  zero_weight = 6,         ///< All its weights or masses are zero.
  overflow = 7,            ///< Its embedding does not fit in float32.
  too_long = 8,            ///< On a GPU, it has more values than there is room for. They are not read.
  bad_position = 9,        ///< A level is outside [0, 1], or a bin's edges do not rise.
  repeated_position = 10,  ///< A level or an abscissa has two values.
  crossing_quantiles = 11,
  overlapping_bins = 12,
  short_curve = 13,      ///< It does not span the domain.
  bad_parameter = 14,    ///< Such as a negative scale.
  infinite_moment = 15,  ///< It has no finite p-th moment, and so no W_p.
  not_converged = 16,    ///< Its Chebyshev coefficients are above the tolerance at the largest degree.
  negative_probability = 17,
  zero_probability = 18,  ///< An item under kl has a zero, and the spec no smoothing.
  large_norm = 19,        ///< An item's embedding is longer than the spec's max_norm.
};

/// The cause in words, such as "a value is NaN or infinite".
FLSH_API const char* describe(RowStatus status) noexcept;

/// Where a call reports bad rows instead of throwing. Both lie in the same memory as the call's output.
struct Status {
  RowStatus* rows = nullptr;         ///< One for each row of the batch; may be null.
  std::int64_t* bad_rows = nullptr;  ///< Set to the number of bad rows; may be null.
};

}  // namespace flsh
