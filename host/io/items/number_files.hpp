#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "io/options.hpp"

// Small tables and arrays that options name. These throw DataError, which starts with the option.

namespace flsh::io {

/// A quadrature rule, as a Spec holds it.
struct Nodes {
  std::vector<double> coordinates;
  std::vector<double> weights;
};

/// One node a row: its coordinates and its weight, which is last unless a header names it.
Nodes read_nodes(const std::string& path, const ReadContext& context);

struct Centroids {
  /// One row after another.
  std::vector<double> numbers;
  std::int64_t rows = 0;
  /// The rows of each matrix in an array of three dimensions; else all of them.
  std::int64_t rows_together = 0;
};

Centroids read_centroids(const std::string& path, const ReadContext& context);

/// One row of numbers, or one column.
std::vector<double> read_positions(const std::string& path, const ReadContext& context);

}  // namespace flsh::io
