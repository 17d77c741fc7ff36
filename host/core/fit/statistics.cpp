#include "core/fit/statistics.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <string>

#include "core/numerics/lp_norm.hpp"

namespace flsh::core {

double median(std::vector<double> values) {
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::nth_element(values.begin(), middle, values.end());
  return *middle;
}

double spread_about(const std::vector<double>& values, double center) {
  std::vector<double> gaps;
  for (const double value : values) {
    if (value != center) gaps.push_back(std::min(std::abs(value - center), 1e300));
  }
  return gaps.empty() ? 0 : median(std::move(gaps));
}

double round_to_digits(double value, int digits) {
  const std::string text = fmt::format("{:.{}e}", value, std::clamp(digits, 1, 17) - 1);
  std::from_chars(text.data(), text.data() + text.size(), value);
  return value;
}

double simplest_near(double value, double slack) {
  if (std::abs(value) <= slack) return 0;
  for (int digits = 1; digits < 17; ++digits) {
    if (const double rounded = round_to_digits(value, digits); std::abs(rounded - value) <= slack)
      return rounded;
  }
  return value;
}

double typical_norm(const Embeddings& items, double p) {
  std::vector<double> norms;
  for (const std::vector<float>& item : items) {
    LpNorm norm(p);
    for (const float value : item) norm.add(value);
    norms.push_back(norm.value());
  }
  return median(std::move(norms));
}

}  // namespace flsh::core
