#pragma once

#include <cstdint>
#include <vector>

#include "core/distance/pieces.hpp"

namespace flsh::core {

/// Straight lines fitted to runs of 32, 64, 128... consecutive pieces of a long function. Where one piece of
/// a short function covers a whole run, the line gives their exact distance there in one step. So a distance
/// costs about (short pieces) * log(long pieces).
///
/// That holds under p = 2. Under p = 1 it holds where the two do not cross, and quantile functions seldom do.
/// Under any other p there are no lines, and a distance reads every piece.
class Outline {
 public:
  Outline(const Pieces& pieces, double p);

  /// distance_of_pieces(), up to rounding. `pieces` are those that the outline was made of.
  double distance(const Pieces& pieces, const Pieces& other) const;

 private:
  /// The least-squares line of a stretch. Heights count from `base`, so that a large offset takes no digits.
  struct Line {
    Interval stretch;
    double base;
    double mean;
    /// Half of what the line rises over the stretch.
    double tilt;
    /// How far the function strays from the line: under p = 2 its root mean square, and else at most.
    double residual;
  };

  Line fit(std::span<const Line> parts) const;

  /// Adds the gap between a run and a piece to the norm, if the run's line settles it.
  bool add_run(const Line& line, const Piece& piece, LpNorm& norm) const;

  double p_;
  /// From the shortest runs up. Pieces that are left over at the end belong to no run.
  std::vector<std::vector<Line>> levels_;
};

}  // namespace flsh::core
