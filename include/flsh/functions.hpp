#pragma once

// Hashing functions that are given as code. Their codes are only as reproducible as the values that the code
// computes: math libraries differ in their last bits. functions.cuh does the same on a GPU.

#include <algorithm>
#include <cstdint>

#include "flsh/error.hpp"
#include "flsh/format/arithmetic.hpp"
#include "flsh/hasher.hpp"

namespace flsh {

/// A point of the grid. On an interval it serves as a plain number.
struct Point {
  const double* coordinates;

  FLSH_HOST_DEVICE double operator[](std::int64_t axis) const { return coordinates[axis]; }
  FLSH_HOST_DEVICE operator double() const { return coordinates[0]; }
};

namespace detail {

/// Items whose values take about 32 MiB.
inline std::int64_t items_in_chunk(const Hasher& hasher, std::int64_t items) {
  return std::max<std::int64_t>(std::min((std::int64_t{1} << 22) / hasher.grid().rows, items), 1);
}

/// Calls fill(first, values) for each chunk of items, and hashes what it leaves in `buffer`.
template <class Fill>
void hash_in_chunks(const Hasher& hasher, const MutableArrayView& buffer, const MutableArrayView& out,
                    Stream stream, const Fill& fill) {
  for (std::int64_t first = 0; first < out.rows; first += buffer.rows) {
    const MutableArrayView values = buffer.slice(0, std::min(buffer.rows, out.rows - first));
    fill(first, values);
    try {
      hasher.hash(GridValues(values), out.slice(first, values.rows), stream);
    } catch (const RowError& error) {
      throw RowError(first + error.row(), error.status(), error.reason());
    }
  }
}

}  // namespace detail

/// The codes of `items` functions, where function(item, point) is a value. It is called once for each point
/// of hasher.grid(), on the calling thread. Throws RowError at the first bad item.
template <class Function>
Codes hash_functions(const Hasher& hasher, std::int64_t items, Function function) {
  const ArrayView grid = hasher.grid();
  Codes codes(hasher.spec(), items);
  Array buffer(Type::float64, detail::items_in_chunk(hasher, items), grid.rows);
  detail::hash_in_chunks(hasher, buffer.mutable_view(), codes.mutable_view(), nullptr,
                         [&](std::int64_t first, const MutableArrayView& values) {
                           auto* value = static_cast<double*>(values.data);
                           for (std::int64_t item = first; item < first + values.rows; ++item) {
                             for (std::int64_t i = 0; i < grid.rows; ++i) {
                               *value++ = function(
                                   item, Point{static_cast<const double*>(grid.data) + i * grid.columns});
                             }
                           }
                         });
  return codes;
}

}  // namespace flsh
