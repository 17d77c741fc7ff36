#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "core/models/quantile_function.hpp"
#include "core/numerics/calculus.hpp"
#include "core/numerics/special_functions.hpp"

namespace flsh::core {
namespace {

struct Component {
  double weight;
  double mean;
  double deviation;  ///< 0 for a point mass.

  // `inside` is how far the mean lies inside the tail in question.

  double mass(double inside) const {
    if (deviation == 0) return inside >= 0 ? weight : 0;
    return weight * std::erfc(-inside / deviation / std::numbers::sqrt2) / 2;
  }

  /// The integral over the tail of the distance from its boundary.
  double moment(double inside) const {
    const double spread = deviation == 0 ? 0 : deviation * format::normal_density(inside / deviation);
    return inside * mass(inside) + weight * spread;
  }
};

class MixtureQuantiles final : public IntegrableQuantiles {
 public:
  MixtureQuantiles(double location, std::vector<Component> components)
      : IntegrableQuantiles({location, 1}), components_(std::move(components)) {
    for (const Component& part : components_) mean_ += part.weight * part.mean;
  }

  double standard(Level level) const override {
    // It lies among the components' own quantiles.
    const double z = special::normal_quantile(level);
    double lower = HUGE_VAL;
    double upper = -HUGE_VAL;
    for (const Component& part : components_) {
      lower = std::min(lower, part.mean + part.deviation * z);
      upper = std::max(upper, part.mean + part.deviation * z);
    }
    if (!std::isfinite(upper - lower)) return NAN;
    const auto excess = [&](double x) {
      return level.is_low() ? tail(x, true) - level.below : level.above - tail(x, false);
    };
    const double at_lower = excess(lower);
    const double at_upper = excess(upper);
    return at_lower >= 0   ? lower
           : at_upper <= 0 ? upper
                           : find_root(excess, lower, upper, at_lower, at_upper);
  }

  std::vector<Level> breaks() const override {
    std::vector<Level> levels;
    for (const Component& part : components_) {
      for (const double side : {-1.0, 1.0}) {
        const double x = std::nextafter(part.mean + side * 8 * part.deviation, side * HUGE_VAL);
        levels.push_back({tail(x, true), tail(x, false)});
      }
    }
    return levels;
  }

  double mean() const override { return mean_; }

  double shortfall(Level level, double x) const override {
    if (!std::isfinite(x)) return NAN;
    const double side = level.is_low() ? 1 : -1;
    double sum = side * (mean_ - x) * level.tail();
    for (const Component& part : components_) sum += part.moment(side * (x - part.mean));
    return sum;
  }

 private:
  double tail(double x, bool below) const {
    double sum = 0;
    for (const Component& part : components_) sum += part.mass(below ? x - part.mean : part.mean - x);
    return sum;
  }

  std::vector<Component> components_;
  double mean_ = 0;
};

}  // namespace

std::unique_ptr<IntegrableQuantiles> make_normal_mixture(const Item& item) {
  std::vector<Component> components;
  for (std::int64_t i = 0; i < item.size; i += 3) {
    if (item.values[i] > 0) components.push_back({item.values[i], item.values[i + 1], item.values[i + 2]});
  }
  // Units of the heaviest keep huge weights from overflowing, and a common offset from taking the digits.
  const Component heaviest = *std::ranges::max_element(components, {}, &Component::weight);
  double total = 0;
  for (Component& part : components) total += part.weight /= heaviest.weight;
  for (Component& part : components) {
    part.weight /= total;
    part.mean -= heaviest.mean;
  }
  return std::make_unique<MixtureQuantiles>(heaviest.mean, std::move(components));
}

}  // namespace flsh::core
