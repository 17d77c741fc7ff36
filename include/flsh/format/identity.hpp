#pragma once

#include "flsh/format/elementary.hpp"
#include "flsh/status.hpp"

namespace flsh::format {

/// The fault of one value, whatever the embedding.
template <class T>
FLSH_HOST_DEVICE RowStatus value_status(T value, bool take_log) {
  if (!is_finite(value)) return RowStatus::not_finite;
  return take_log && value <= 0 ? RowStatus::not_positive : RowStatus::ok;
}

/// The fault that a row with both reports.
FLSH_HOST_DEVICE inline RowStatus first_fault(RowStatus a, RowStatus b) {
  return a == RowStatus::ok || (b != RowStatus::ok && b < a) ? b : a;
}

FLSH_HOST_DEVICE inline double transformed(double value, bool take_log) {
  return take_log ? format::log(value) : value;
}

/// One coordinate of a vector's embedding, or with a scale of a function's. A result that is not finite is
/// RowStatus::overflow.
FLSH_HOST_DEVICE inline float identity_coordinate(double value, bool take_log, double center,
                                                  double scale = 1) {
  return static_cast<float>(mul(transformed(value, take_log) - center, scale));
}

}  // namespace flsh::format
