#pragma once

#include <cstdint>
#include <memory>

#include "flsh/array.hpp"
#include "io/bytes/input.hpp"

namespace flsh::io {

/// An array in native byte order. What is already so in a plain file is mapped, not copied.
struct NpyMatrix {
  ArrayView view;
  std::shared_ptr<const void> storage;
  std::int64_t rows_per_item = 1;
  /// Whether the file's own type is bool.
  bool is_boolean = false;
};

/// Whether the input is a .npy file, or one of vecs.hpp. Consumes nothing, and throws as vecs_type() does.
bool is_array(Input& input);

// These read such an array of two dimensions, or of one as a single row. They throw DataError.

/// As float32 or float64. Other numbers are converted exactly, and an integer that float64 cannot hold is
/// refused.
NpyMatrix read_npy_matrix(Input& input);

/// Integers as int32 or, modulo 2^64, int64. Other types are refused.
NpyMatrix read_npy_integers(Input& input);

/// uint8 and bool as uint8, and other types as read_npy_matrix() does.
NpyMatrix read_npy_bytes(Input& input);

/// Like read_npy_matrix(), but a matrix is one item, and an array of three dimensions is a stack of them.
NpyMatrix read_npy_stack(Input& input);

}  // namespace flsh::io
