// The gamma, beta and Student's t models.

#include <cmath>
#include <numbers>

#include "core/batch/item_status.hpp"
#include "core/models/quantile_function.hpp"
#include "core/numerics/calculus.hpp"
#include "core/numerics/special_functions.hpp"

namespace flsh::core {
namespace {

/// Where its logarithm is below this, a quantile is a power of the level to every digit. That form also
/// serves where the quantile underflows.
constexpr double kLogOfTiny = -40;

/// A quantile is trusted if the mass in its tail is right to this share.
constexpr double kMostLevelError = 1e-6;

double log_below(Level level) { return level.is_low() ? std::log(level.below) : std::log1p(-level.above); }

/// The level less the distribution function at x, from that function's tail on the level's side.
double level_error(Level level, double tail_at_x) {
  return level.is_low() ? level.below - tail_at_x : tail_at_x - level.above;
}

class GammaQuantiles final : public IntegrableQuantiles {
 public:
  GammaQuantiles(format::Line line, double shape)
      : IntegrableQuantiles(line), shape_(shape), log_factorial_(special::log_gamma(shape + 1)) {}

  double standard(Level level) const override {
    const double small = log_if_tiny(level);
    return small < kLogOfTiny ? std::exp(small) : special::gamma_quantile(shape_, level);
  }

  double log_standard(Level level) const {
    const double small = log_if_tiny(level);
    return small < kLogOfTiny ? small : std::log(special::gamma_quantile(shape_, level));
  }

  double mean() const override { return shape_; }

  double shortfall(Level level, double x) const override {
    return shape_ * special::gamma_density(shape_ + 1, x) -
           (x - shape_) * level_error(level, special::gamma_mass(shape_, x, level.is_low()));
  }

 private:
  double log_if_tiny(Level level) const { return (log_below(level) + log_factorial_) / shape_; }

  double shape_;
  double log_factorial_;
};

class BetaQuantiles final : public IntegrableQuantiles {
 public:
  BetaQuantiles(format::Line line, double alpha, double beta)
      : IntegrableQuantiles(line), low_(alpha, beta), high_(beta, alpha) {}

  double standard(Level level) const override { return quantile(level).below; }

  double log_standard(Level level) const {
    const double small = low_.log_if_tiny(level);
    return small < low_.limit ? small : log_below(quantile(level));
  }

  /// With two small shapes it leaps from one end to the other between these.
  std::vector<Level> breaks() const override {
    const Level high = high_.last_tiny_level();
    return {low_.last_tiny_level(), {high.above, high.below}};
  }

  double mean() const override { return low_.shape / (low_.shape + high_.shape); }

  double shortfall(Level level, double x) const override {
    const double alpha = low_.shape;
    const double beta = high_.shape;
    const double variance = mean() * beta / (alpha + beta) / (alpha + beta + 1);
    // Boost divides by x, which overflows near the end of double's range.
    if (x < 1e-200) x = 0;
    const double density = x > 0 && x < 1 ? special::beta_density(alpha + 1, beta + 1, x) : 0;
    return variance * density -
           (x - mean()) * level_error(level, special::beta_mass(alpha, beta, x, level.is_low()));
  }

 private:
  /// The quantile's distance from one end of [0, 1].
  struct End {
    End(double own, double other) : shape(own), limit(kLogOfTiny - std::log1p(other)) {
      const double ratio = special::gamma_ratio(other, own);
      log_factor = special::log_gamma(own + 1) +
                   (std::isnormal(ratio) ? std::log(ratio)
                                         : special::log_gamma(other) - special::log_gamma(own + other));
    }

    double log_if_tiny(Level level) const { return (log_below(level) + log_factor) / shape; }
    Level last_tiny_level() const { return Level::of(std::exp(shape * limit - log_factor)); }

    double shape;
    double limit;
    double log_factor = 0;
  };

  /// With its distance from 1.
  Level quantile(Level level) const {
    if (const double small = low_.log_if_tiny(level); small < low_.limit) return {std::exp(small), 1};
    if (const double small = high_.log_if_tiny({level.above, level.below}); small < high_.limit)
      return {1, std::exp(small)};
    Level x{};
    x.below = special::beta_quantile(low_.shape, high_.shape, level, &x.above);
    // Boost's inverse may fail, or in some releases stop far from the root, as at shapes 1e3 and 1e9 in 1.91.
    const bool is_lost = std::isnan(x.below) || std::abs(error_at(level, x)) > kMostLevelError * level.tail();
    return is_lost ? bracketed_quantile(level) : x;
  }

  double error_at(Level level, Level x) const {
    return level_error(level, x.is_low()
                                  ? special::beta_mass(low_.shape, high_.shape, x.below, level.is_low())
                                  : special::beta_mass(high_.shape, low_.shape, x.above, !level.is_low()));
  }

  Level bracketed_quantile(Level level) const {
    const auto error = [&](double depth) { return error_at(level, Level::at_depth(depth)); };
    const double lower = low_.limit - 1;
    const double upper = 1 - high_.limit;
    return Level::at_depth(find_root(error, lower, upper, error(lower), error(upper)));
  }

  End low_;
  End high_;
};

class StudentQuantiles final : public IntegrableQuantiles {
 public:
  StudentQuantiles(format::Line line, double freedom)
      : IntegrableQuantiles(line),
        // Beyond this it is a normal to every digit.
        freedom_(std::min(freedom, 1e20)),
        peak_(1 / (std::sqrt(std::numbers::pi * freedom_) * special::gamma_ratio(freedom_ / 2, 0.5))) {}

  double standard(Level level) const override {
    const double log_root = std::log(freedom_) / 2;
    const double log_ratio = (std::log(peak_ / level.tail()) - log_root) / freedom_;
    if (-2 * log_ratio > kLogOfTiny) return special::student_quantile(freedom_, level);
    return (level.is_low() ? -1 : 1) * std::exp(log_ratio + log_root);
  }

  double mean() const override { return 0; }

  double shortfall(Level /*level*/, double x) const override {
    return peak_ * freedom_ / (freedom_ - 1) * std::exp((1 - freedom_) / 2 * std::log1p(x * x / freedom_));
  }

 private:
  double freedom_;
  double peak_;  ///< The density at 0.
};

template <class Positive>
class LogQuantiles final : public QuantileFunction {
 public:
  explicit LogQuantiles(const Positive& positive)
      : QuantileFunction({std::log(positive.line().scale), 1}), positive_(positive) {}

  double standard(Level level) const override { return positive_.log_standard(level); }
  std::vector<Level> breaks() const override { return positive_.breaks(); }

 private:
  Positive positive_;
};

GammaQuantiles gamma_of(const Item& item) { return {{parameter(item, 2), item.values[1]}, item.values[0]}; }

BetaQuantiles beta_of(const Item& item) {
  return {{parameter(item, 2), parameter(item, 3, 1)}, item.values[0], item.values[1]};
}

}  // namespace

std::unique_ptr<IntegrableQuantiles> make_host_model(Model model, const Item& item) {
  switch (model) {
    case Model::gamma: return std::make_unique<GammaQuantiles>(gamma_of(item));
    case Model::beta: return std::make_unique<BetaQuantiles>(beta_of(item));
    case Model::student_t:
      return std::make_unique<StudentQuantiles>(format::Line{parameter(item, 1), parameter(item, 2, 1)},
                                                item.values[0]);
    default: return make_normal_mixture(item);
  }
}

std::unique_ptr<QuantileFunction> make_log_of_host_model(Model model, const Item& item) {
  if (model == Model::gamma) return std::make_unique<LogQuantiles<GammaQuantiles>>(gamma_of(item));
  return std::make_unique<LogQuantiles<BetaQuantiles>>(beta_of(item));
}

}  // namespace flsh::core
