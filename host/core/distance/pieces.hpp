#pragma once

// Functions that are linear piece by piece, and their exact distances.

#include <algorithm>
#include <span>
#include <vector>

#include "flsh/format/piecewise.hpp"
#include "flsh/spec.hpp"

namespace flsh::core {

struct Piece {
  double lower;
  double upper;
  double first;  ///< The value at `lower`.
  double last;

  double at(double x) const {
    if (first == last || x <= lower) return first;
    return x >= upper ? last : first + (x - lower) / (upper - lower) * (last - first);
  }
};

/// At least one piece, each beginning where the one before ends.
using Pieces = std::vector<Piece>;

/// The quantile function of samples, which it may reorder. `weights` is empty if they are equal.
void pieces_of_samples(std::span<double> values, std::span<const double> weights, Pieces& pieces);

/// The function through the knots, cut to the span.
void pieces_of_knots(std::span<const format::Knot> knots, Interval span, Pieces& pieces);

/// At a jump, the piece that begins there.
const Piece& piece_at(const Pieces& pieces, double x);

/// The L^p distance of two functions over one span.
double distance_of_pieces(const Pieces& a, const Pieces& b, double p);

}  // namespace flsh::core
