#include "core/messages.hpp"

#include <fmt/format.h>

#include "flsh/status.hpp"
#include "flsh/version.hpp"

namespace flsh {

const char* version() noexcept { return FLSH_VERSION; }

const char* describe(RowStatus status) noexcept {
  switch (status) {
    case RowStatus::ok: return "no fault";
    case RowStatus::bad_offsets: return "its offsets decrease, or point outside the values";
    case RowStatus::empty: return "it has no samples or other values";
    case RowStatus::not_finite: return "a value is NaN or infinite";
    case RowStatus::not_positive: return "a value is zero or negative, and has no logarithm";
    case RowStatus::bad_weight: return "a weight is negative, NaN or infinite";
    case RowStatus::zero_weight: return "all its weights are zero";
    case RowStatus::overflow: return "its values are too large for float32; rescale them, or set a center";
    case RowStatus::too_long:
      return "it has more samples than the workspace's capacity, or than the 2147483647 that a GPU sorts";
    case RowStatus::bad_position:
      return "a level is outside 0 to 1, or a bin's upper edge is not above its lower";
    case RowStatus::repeated_position: return "a level or an abscissa is repeated with two values";
    case RowStatus::crossing_quantiles: return "its quantiles cross: a higher level has a lower value";
    case RowStatus::overlapping_bins: return "two of its bins overlap";
    case RowStatus::short_curve: return "the curve does not span the domain";
    case RowStatus::bad_parameter: return "a parameter is out of range, such as a negative scale";
    case RowStatus::infinite_moment:
      return "it has no finite moment of the metric's order, and so no Wasserstein distance";
    case RowStatus::not_converged:
      return "its Chebyshev coefficients do not converge; raise dim or the tolerance, or use sobol";
    case RowStatus::negative_probability: return "a probability is negative";
    case RowStatus::zero_probability:
      return "a probability is zero, which puts an item infinitely far under kl; set smoothing, such as 1e-9";
    case RowStatus::large_norm: return "its norm exceeds the spec's max_norm; raise that, or fit again";
  }
  return "unknown fault";
}

namespace core {

const char* name_of(Type type) {
  switch (type) {
    case Type::float32: return "float32";
    case Type::float64: return "float64";
    case Type::int32: return "int32";
    case Type::int64: return "int64";
    case Type::uint8: return "uint8";
    case Type::uint64: return "uint64";
  }
  return "an unknown type";
}

const char* name_of(Form form) {
  switch (form) {
    case Form::vectors: return "vectors";
    case Form::samples: return "samples";
    case Form::histograms: return "histograms";
    case Form::quantiles: return "quantile tables";
    case Form::parameters: return "parameters";
    case Form::points: return "points";
    case Form::curves: return "curves";
    case Form::grid_values: return "values on a grid";
    case Form::sets: return "sets";
    case Form::bits: return "bit vectors";
  }
  return "an unknown form";
}

std::string quoted(std::string_view text) {
  constexpr std::size_t kLongest = 60;
  std::string out = "'";
  for (const char c : text.substr(0, kLongest)) {
    out += c >= ' ' && c <= '~' ? std::string(1, c) : fmt::format("\\x{:02x}", static_cast<unsigned char>(c));
  }
  return out + (text.size() > kLongest ? "...'" : "'");
}

}  // namespace core
}  // namespace flsh
