#pragma once

#include <optional>

#include "cli/command.hpp"
#include "flsh/fit.hpp"
#include "flsh/spec.hpp"
#include "io/bytes/input.hpp"

namespace flsh::cli {

OptionGroup spec_group();

/// Throws DataError, which names the file.
Spec load_spec(io::Input& input);

/// The spec that the options ask for, before any data is seen. Calls throw UsageError.
class SpecRequest {
 public:
  /// Loads --spec, and checks the other options against it. The arguments must outlive the request.
  explicit SpecRequest(const Arguments& arguments);

  /// The metric, or null if the options leave it to the kind of input.
  const Metric* metric() const { return metric_ ? &*metric_ : nullptr; }

  /// The resolved spec, but for the fields that fit_options() leaves to the data.
  Spec spec(const Metric& default_metric) const;

  FitOptions fit_options(const Spec& spec) const;

 private:
  const Arguments& arguments_;
  std::optional<Spec> saved_;
  std::optional<Metric> metric_;
};

}  // namespace flsh::cli
