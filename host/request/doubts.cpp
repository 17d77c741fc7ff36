#include "request/doubts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>
#include <vector>

#include "io/npy/elements.hpp"

namespace flsh::request {
namespace {

/// Calls measure(row) for evenly spread rows, and gives the median of its finite results.
template <class Measure>
std::optional<double> typical_of_rows(std::int64_t rows, const Measure& measure) {
  constexpr std::int64_t kMostRows = 32;
  const std::int64_t count = std::min(rows, kMostRows);
  std::vector<double> found;
  for (std::int64_t i = 0; i < count; ++i) {
    if (const double value = measure(i * rows / count); std::isfinite(value)) found.push_back(value);
  }
  if (found.empty()) return std::nullopt;
  std::ranges::sort(found);
  return found[found.size() / 2];
}

/// A sum of 0 gives the same bit for every vector.
std::string doubt_about_density(const Spec& spec, const ArrayView& vectors) {
  // Two unrelated vectors, each with a share z of sums that are 0, agree in (1 + z^2) / 2 of their bits. At
  // this share that looks like an angle of 82 degrees, not 90.
  constexpr double kMostZeroSums = 0.3;
  const std::optional<double> zero_sums = typical_of_rows(vectors.rows, [&](std::int64_t row) {
    double nonzero = 0;
    for (std::int64_t k = 0; k < vectors.columns; ++k) nonzero += io::element(vectors, row, k) != 0 ? 1 : 0;
    return std::pow(1 - spec.density, nonzero);
  });
  if (zero_sums.value_or(0) <= kMostZeroSums) return {};
  return fmt::format(
      "these vectors have so few coordinates that are not zero that about {:.0f}% of the sparse family's "
      "sums "
      "are 0, and unrelated items agree too often; raise the density, or take the family sign",
      100 * zero_sums.value_or(0));
}

/// The extra coordinate of a short item outweighs all its own.
std::string doubt_about_norms(const Spec& spec, const ArrayView& vectors) {
  // At this share of the bound, the best and the worst item differ by 0.06 in the chance that a bit agrees
  // with a query's, which is about the noise of 256 bits.
  constexpr double kLeastShareOfBound = 0.1;
  const std::optional<double> norm = typical_of_rows(vectors.rows, [&](std::int64_t row) {
    double squares = 0;
    for (std::int64_t k = 0; k < vectors.columns; ++k) squares += std::pow(io::element(vectors, row, k), 2);
    return std::sqrt(squares);
  });
  if (!norm || *norm >= kLeastShareOfBound * spec.max_norm) return {};
  return fmt::format(
      "a typical item has the norm {:.2g}, far below the max norm {}, so most items get nearly the same "
      "codes; "
      "lower the max norm or, where norms vary widely, search with an index",
      *norm, spec.max_norm);
}

}  // namespace

std::string doubt_about_family(const Spec& spec, const Batch& items) {
  if (items.form() != Form::vectors || !spec.center.is_zero() || spec.transform != Transform::none) return {};
  if (spec.density > 0) return doubt_about_density(spec, items.values());
  const bool are_lifted = spec.metric.kind() == Metric::Kind::inner_product && items.role() == Role::item;
  return are_lifted ? doubt_about_norms(spec, items.values()) : std::string();
}

}  // namespace flsh::request
