#pragma once

#include <fmt/format.h>

#include <cmath>
#include <string_view>
#include <type_traits>

#include "flsh/error.hpp"

namespace flsh::core {

/// Throws UsageError unless least <= value <= most.
template <class T>
void require_within(std::string_view field, T value, std::type_identity_t<T> least,
                    std::type_identity_t<T> most) {
  if (!(value >= least && value <= most))
    throw UsageError(fmt::format("{} must be from {} to {}, not {}", field, least, most, value));
}

/// Throws UsageError for NaN or infinity. Turns -0 into 0, since they are one number in a spec.
inline void require_finite(double& value, std::string_view field) {
  if (!std::isfinite(value)) throw UsageError(fmt::format("{} must be finite, not {}", field, value));
  if (value == 0) value = 0;
}

}  // namespace flsh::core
