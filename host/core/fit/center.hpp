#pragma once

#include "core/fit/sample.hpp"

namespace flsh::core {

/// A round number, or for vectors and points maybe one a coordinate, near the middle of the sample's values.
Center fitted_center(const FitSample& sample, const Spec& spec, Form form);

}  // namespace flsh::core
