#include "core/models/quantile_function.hpp"

#include <cmath>

#include "core/batch/item_status.hpp"
#include "core/numerics/special_functions.hpp"

namespace flsh::core {
namespace {

using format::Standard;

/// Boost's normal quantile is many times faster than the format's.
double quantile_of_standard(Standard standard, Level level) {
  return standard == Standard::normal ? special::normal_quantile(level)
                                      : format::standard_quantile(standard, level.below, level.above);
}

class LineQuantiles final : public QuantileFunction {
 public:
  LineQuantiles(format::Line line, Standard standard) : QuantileFunction(line), standard_(standard) {}

  double standard(Level level) const override { return quantile_of_standard(standard_, level); }
  std::optional<Standard> shared_standard() const override { return standard_; }

 private:
  Standard standard_;
};

/// The lognormal and Weibull models, whose logarithms are lines.
class ExpOfLineQuantiles final : public QuantileFunction {
 public:
  ExpOfLineQuantiles(format::Line line, format::Line exponent, Standard standard)
      : QuantileFunction(line), exponent_(exponent), standard_(standard) {}

  double standard(Level level) const override {
    return std::exp(exponent_.centered(quantile_of_standard(standard_, level), 0));
  }

 private:
  format::Line exponent_;
  Standard standard_;
};

class LogOfUniformQuantiles final : public QuantileFunction {
 public:
  explicit LogOfUniformQuantiles(double lower, double upper)
      : QuantileFunction({0, 1}), lower_(lower), upper_(upper) {}

  double standard(Level level) const override {
    return std::log(format::between(lower_, upper_, level.below));
  }

 private:
  double lower_;
  double upper_;
};

}  // namespace

std::unique_ptr<QuantileFunction> make_quantile_function(Model model, const Item& item, bool take_log) {
  if (!runs_on_gpu(model))
    return take_log ? make_log_of_host_model(model, item) : make_host_model(model, item);
  const double first = parameter(item, 0);
  const double second = parameter(item, 1);
  const Standard standard = format::standard_of(model, take_log);
  if (format::is_line(model, take_log))
    return std::make_unique<LineQuantiles>(format::line_of(model, first, second, take_log), standard);
  if (model == Model::uniform) return std::make_unique<LogOfUniformQuantiles>(first, second);
  const bool is_weibull = model == Model::weibull;
  return std::make_unique<ExpOfLineQuantiles>(
      format::Line{parameter(item, 2), is_weibull ? second : 1},
      is_weibull ? format::Line{0, 1 / first} : format::Line{first, second}, standard);
}

}  // namespace flsh::core
