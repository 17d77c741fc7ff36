#pragma once

// Small batches of doubles, for tests against closed forms.

#include <cstdint>
#include <vector>

#include "flsh/flsh.hpp"

namespace flsh::test {

using Numbers = std::vector<double>;

inline ArrayView row_of(const Numbers& numbers) { return {numbers.data(), 1, std::ssize(numbers)}; }

/// A function's values at the hasher's grid.
template <class Function>
Numbers values_on_grid(const Hasher& hasher, const Function& function) {
  const ArrayView grid = hasher.grid();
  Numbers values(grid.rows);
  for (std::int64_t i = 0; i < grid.rows; ++i)
    values[i] = function(Point{static_cast<const double*>(grid.data) + i * grid.columns});
  return values;
}

/// The L^p distance of the embeddings of item `i` of `a` and item `j` of `b`.
inline double embedded_distance(const Hasher& hasher, const Batch& a, std::int64_t i, const Batch& b,
                                std::int64_t j) {
  const Array x = hasher.embed(a.slice(i, 1));
  const Array y = hasher.embed(b.slice(j, 1));
  return distance(lp(hasher.spec().metric.p()), Vectors(x.view()), 0, Vectors(y.view()), 0);
}

}  // namespace flsh::test
