#pragma once

#include <cstdint>

#include "flsh/export.hpp"

namespace flsh {

/// Why a row has no code. A row with several faults reports the one with the lowest number.
enum class RowStatus : std::uint8_t {
  ok = 0,
  bad_offsets = 1,   ///< Its offsets decrease, or point outside the values.
  empty = 2,         ///< It has no samples.
  not_finite = 3,    ///< A value is NaN or infinite.
  not_positive = 4,  ///< A value is zero or negative under the log transform.
  bad_weight = 5,    ///< A weight is negative, NaN or infinite.
  zero_weight = 6,   ///< All its weights are zero.
  overflow = 7,      ///< Its embedding does not fit in float32.
  too_long = 8,      ///< On a GPU, it has more samples than there is room for. Its values are not read.
};

/// The cause in words, such as "a value is NaN or infinite".
FLSH_API const char* describe(RowStatus status) noexcept;

/// Where a call reports bad rows instead of throwing. Both lie in the same memory as the call's output.
struct Status {
  RowStatus* rows = nullptr;         ///< One for each row of the batch; may be null.
  std::int64_t* bad_rows = nullptr;  ///< Set to the number of bad rows; may be null.
};

}  // namespace flsh
