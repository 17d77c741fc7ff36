// A function's coefficients in an orthonormal basis of polynomials, from its values at Chebyshev's points.

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>

#include "core/embeddings/chebyshev_levels.hpp"
#include "core/embeddings/grid.hpp"
#include "flsh/format/grids.hpp"
#include "flsh/limits.hpp"

namespace flsh::core::embeddings {
namespace {

/// With a tolerance, the default number of points on each axis, for domains of one, two and three axes.
constexpr std::array<std::int64_t, 3> kLargestSides = {257, 33, 17};

bool has_inner_product(const Metric& metric) { return kCells.suits(metric) && metric.p() == 2; }

void resolve_chebyshev(Spec& spec) {
  resolve_domain(spec, limits::chebyshev_axes);
  const std::int64_t axes = std::ssize(spec.domain);
  const bool doubles = spec.tolerance != 0;
  if (doubles && !(spec.tolerance >= limits::min_tolerance && spec.tolerance < 1)) {
    throw UsageError(
        fmt::format("tolerance must be below 1 and, since coordinates are float32, at least {}; not {}",
                    limits::min_tolerance, spec.tolerance));
  }
  if (doubles && axes > std::ssize(kLargestSides))
    throw UsageError("a tolerance serves a domain of up to 3 intervals");
  if (spec.measure != Measure::lebesgue && spec.measure != Measure::chebyshev)
    throw UsageError("measure must be lebesgue or chebyshev");

  const std::int64_t default_side = doubles ? kLargestSides[axes - 1] : nodes_on_axis(kDefaultDim, axes);
  resolve_dim(spec, tensor_size(default_side, axes),
              axes == 1 ? limits::chebyshev_degree + 1 : limits::chebyshev_points);
  std::int64_t degree = nodes_on_axis(spec.dim, axes) - 1;
  if (doubles)
    degree = std::max(first_degree(axes),
                      static_cast<std::int64_t>(std::bit_ceil(static_cast<std::uint64_t>(degree))));
  if (const std::int64_t fitting = tensor_size(degree + 1, axes); fitting != spec.dim) {
    throw UsageError(fmt::format("dim must be (degree + 1)^{}{}; {} would do, not {}", axes,
                                 doubles ? ", with a degree that doubling reaches" : "", fitting, spec.dim));
  }
}

void lay_chebyshev_points(const Spec& spec, Grid& grid) {
  const std::int64_t side = nodes_on_axis(spec.dim, grid.axes);
  // The linear map averages the values, so each is scaled for the whole domain.
  grid.lay_points(spec, 1, [&](std::int64_t point, std::int64_t axis) {
    for (std::int64_t later = axis + 1; later < grid.axes; ++later) point /= side;
    return format::chebyshev_share(point % side, side - 1);
  });
  // The first coefficient is the function's mean.
  grid.middle = 0;
}

}  // namespace

const EmbeddingTraits kChebyshev = {
    .name = "chebyshev",
    .suits = has_inner_product,
    .coordinates = Coordinates::point_values,
    .map = LinearMap::chebyshev,
    .takes_domain = true,
    .fields = {own_field<&Spec::measure>("a measure"), own_field<&Spec::tolerance>("a tolerance")},
    .resolve = resolve_chebyshev,
    .lay_out = lay_chebyshev_points,
};

}  // namespace flsh::core::embeddings
