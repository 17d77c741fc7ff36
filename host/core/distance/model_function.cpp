#include "core/distance/model_function.hpp"

#include <fmt/format.h>

#include <cmath>

#include "flsh/error.hpp"
#include "flsh/format/identity.hpp"
#include "flsh/format/models.hpp"

namespace flsh::core {

ModelFunction::ModelFunction(Model model, const Item& item, std::int64_t row, bool take_log, double center)
    : model_(model), parameters_(item.size), row_(row), take_log_(take_log), center_(center) {
  for (std::int64_t i = 0; i < item.size; ++i) parameters_[i] = item.values[i];
}

double ModelFunction::operator()(double x) const {
  const double value = model_ == Model::polynomial
                           ? format::polynomial_value(parameters_, std::ssize(parameters_), x)
                           : format::sinusoid_value(parameters_[0], parameters_[1], parameters_[2], x);
  if (const RowStatus status = format::value_status(value, take_log_); status != RowStatus::ok)
    throw RowError(row_, status, fmt::format("{}: {} at {}", describe(status), value, x));
  return format::transformed(value, take_log_) - center_;
}

std::vector<double> ModelFunction::cuts(Interval span) const {
  constexpr double kMostPeriods = 1e5;
  const bool is_sinusoid = model_ == Model::sinusoid;
  const double periods = is_sinusoid ? std::abs(parameters_[1]) * (span.upper - span.lower) : 0;
  if (periods > kMostPeriods) {
    throw RowError(row_, RowStatus::bad_parameter,
                   fmt::format("a sinusoid's true distance takes at most {} periods in the domain, not {}",
                               kMostPeriods, periods));
  }
  const auto count = is_sinusoid ? static_cast<std::int64_t>(4 * periods) + 1 : std::ssize(parameters_);
  std::vector<double> points;
  for (std::int64_t i = 1; i < count; ++i) {
    // A polynomial can turn fastest near the ends.
    const double share =
        is_sinusoid ? static_cast<double>(i) / static_cast<double>(count) : format::chebyshev_share(i, count);
    points.push_back(format::between(span.lower, span.upper, share));
  }
  return points;
}

}  // namespace flsh::core
