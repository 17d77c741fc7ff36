#pragma once

#include <string>
#include <vector>

#include "io/options.hpp"

namespace flsh::io {

/// A quadrature rule, as a Spec holds it.
struct Nodes {
  std::vector<double> coordinates;
  std::vector<double> weights;
};

/// Reads a table or an array with one node a row: its coordinates and its weight, which is last unless a
/// header names it. Throws DataError.
Nodes read_nodes(const std::string& path, const ReadContext& context);

}  // namespace flsh::io
