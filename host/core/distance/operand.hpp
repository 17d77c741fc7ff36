#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "core/distance/model_function.hpp"
#include "core/distance/outline.hpp"
#include "core/distance/pieces.hpp"
#include "core/embeddings/readers/host_knots.hpp"
#include "core/models/quantile_function.hpp"

namespace flsh::core {

/// An item, checked, transformed and sorted for TrueDistance. It keeps no view of its batch, and loading
/// another item into it reuses its memory.
struct Operand {
  Form form = Form::vectors;
  std::int64_t row = 0;
  std::int64_t size = 0;  ///< The item's number of values, samples, bins, points or tokens.
  std::int64_t axes = 0;  ///< Of a vector, a bit vector or a point.

  // One of these holds the item.
  std::vector<double> values;  ///< A vector, or a function as GridRule::prepare() leaves it.
  std::vector<Pieces> pieces;  ///< One function, or one a slice.
  std::shared_ptr<const QuantileFunction> quantiles;
  std::optional<ModelFunction> function;
  std::vector<std::uint64_t> words;  ///< As load_set() or load_bits() gives them.

  /// One for each of `pieces`, once TrueDistance::outline() has made them.
  std::vector<Outline> outlines;

  /// Under kl, the logarithms of the probabilities in `values`.
  std::vector<double> logs;

  /// Under cosine, and for a function under inner-product, its length, by which `values` and `pieces` have
  /// been divided.
  double norm = 1;

  HostKnots scratch;

  /// For an operand that is kept: frees what only loading needs.
  void release_scratch() {
    scratch = HostKnots();
    if (!pieces.empty()) values = std::vector<double>();
  }

  /// The value of a function of one variable that is not given on the grid.
  double at(double x) const {
    if (quantiles) return quantiles->line().centered(quantiles->standard(Level::of(x)), 0);
    return function ? (*function)(x) : pieces[0].piece_at(x).at(x);
  }
};

/// Whether an item of one size is so much larger than another that it pays to outline it and keep it loaded.
inline bool dwarfs(std::int64_t size, std::int64_t other_size) {
  constexpr std::int64_t kLeastSize = 2048;
  constexpr std::int64_t kLeastRatio = 16;
  return size >= kLeastSize && size / kLeastRatio >= other_size;
}

// These need numerical integration, because an operand is a model or the measure is Chebyshev's.

/// W_p of a model's quantile function `b` from another, or from pieces. NaN if it is beyond double.
double distance_of_quantiles(const Operand& a, const Operand& b, double p);

/// The L^p distance of two functions on an interval, each divided by its norm.
double distance_of_functions(const Operand& a, const Operand& b, double p, Interval span, Measure measure);

}  // namespace flsh::core
