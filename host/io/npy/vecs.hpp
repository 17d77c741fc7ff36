#pragma once

#include <optional>

#include "flsh/array.hpp"
#include "io/bytes/input.hpp"
#include "io/npy/matrix.hpp"

// The .fvecs, .ivecs and .bvecs files of the SIFT and GIST benchmarks. Each vector is its dimension as an
// int32, and then that many float32, int32 or uint8, all little-endian. The file has no header of its own.

namespace flsh::io {

/// The type of the elements if the input is such a file, by its name or else by its first vectors. Consumes
/// nothing. Throws DataError if they could be either float32 or int32.
std::optional<Type> vecs_type(Input& input);

/// One vector a row, in that type. A plain file is mapped, not copied. Throws DataError for a file that is
/// cut short, or whose vectors differ in dimension.
NpyMatrix read_vecs(Input& input, Type type);

}  // namespace flsh::io
