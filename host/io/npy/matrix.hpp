#pragma once

#include <memory>

#include "flsh/array.hpp"
#include "io/bytes/input.hpp"

namespace flsh::io {

struct NpyMatrix {
  /// float32 or float64, in native byte order.
  ArrayView view;
  std::shared_ptr<const void> storage;
};

/// Reads an array of two dimensions, or of one as a single row. Native floats in a plain file are mapped;
/// other numbers are converted exactly. Throws DataError, also for an integer that float64 cannot hold.
NpyMatrix read_npy_matrix(Input& input);

}  // namespace flsh::io
