#pragma once

// The models of distributions as quantile functions, in double and at any level.

#include <memory>
#include <optional>
#include <vector>

#include "core/batch/batch_view.hpp"
#include "core/numerics/level.hpp"
#include "flsh/format/models.hpp"

namespace flsh::core {

/// A transformed quantile is line().location + line().scale * standard(level).
class QuantileFunction {
 public:
  explicit QuantileFunction(format::Line line) : line_(line) {}
  virtual ~QuantileFunction() = default;

  const format::Line& line() const { return line_; }

  /// For a level strictly between 0 and 1.
  virtual double standard(Level level) const = 0;

  /// Set if standard() is one that items share.
  virtual std::optional<format::Standard> shared_standard() const { return std::nullopt; }

  /// Levels at which it may jump, or nearly.
  virtual std::vector<Level> breaks() const { return {}; }

 private:
  format::Line line_;
};

/// One whose partial means have a closed form.
class IntegrableQuantiles : public QuantileFunction {
 public:
  using QuantileFunction::QuantileFunction;

  /// Of standard().
  virtual double mean() const = 0;

  /// The integral of mean() - standard() up to a level, given x = standard(level). It is stationary in x, so
  /// that an x which has rounded or underflowed does no harm.
  virtual double shortfall(Level level, double x) const = 0;
};

// The item's parameters are good.

std::unique_ptr<QuantileFunction> make_quantile_function(Model model, const Item& item, bool take_log);

/// For the models that only the host has, with no transform.
std::unique_ptr<IntegrableQuantiles> make_host_model(Model model, const Item& item);

/// For gamma and beta.
std::unique_ptr<QuantileFunction> make_log_of_host_model(Model model, const Item& item);

std::unique_ptr<IntegrableQuantiles> make_normal_mixture(const Item& item);

}  // namespace flsh::core
