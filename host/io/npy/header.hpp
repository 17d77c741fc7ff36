#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "flsh/array.hpp"
#include "io/bytes/input.hpp"

namespace flsh::io {

/// The type of an array's elements, as NumPy describes it.
struct NpyType {
  /// 'f' for floats, 'i' and 'u' for integers, 'b' for booleans.
  char kind = 'f';
  std::size_t size = 4;
  /// Whether its bytes are in the opposite order to this machine's.
  bool is_swapped = false;

  /// Such as "float32".
  std::string name() const;
};

NpyType npy_type(Type type);

struct NpyHeader {
  NpyType type;
  bool is_fortran_order = false;
  std::vector<std::int64_t> shape;
  /// The size of the header, and of the data that it claims.
  std::size_t header_bytes = 0;
  std::int64_t data_bytes = 0;
};

bool is_npy(Input& input);

/// Consumes the header. Throws DataError if it is damaged, or its elements are not real numbers, or it claims
/// another size than that of a file whose size is known.
NpyHeader read_npy_header(Input& input);

/// Throws DataError unless the data is of the size that the header claims.
void require_npy_size(const NpyHeader& header, std::int64_t data_bytes, const std::string& file);

/// The header of a row-major matrix. Its size does not depend on the shape, so it can be written again.
std::string npy_header_bytes(Type type, std::int64_t rows, std::int64_t columns);

}  // namespace flsh::io
