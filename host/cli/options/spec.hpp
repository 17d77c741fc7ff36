#pragma once

#include <optional>

#include "cli/command.hpp"
#include "io/bytes/input.hpp"
#include "io/items/kind.hpp"
#include "request/request.hpp"

namespace flsh::cli {

std::vector<OptionGroup> spec_groups();

/// Throws DataError, which names the file.
Spec load_spec(io::Input& input);

/// The spec that the options ask for, before any data is seen. Calls throw UsageError.
class SpecOptions {
 public:
  /// Loads --spec, and checks the other options against it. The arguments must outlive this object.
  explicit SpecOptions(const Arguments& arguments);

  /// The metric, or null if the options leave it to the kind of input.
  const Metric* metric() const { return metric_ ? &*metric_ : nullptr; }

  request::Request request_for(const io::Kind& kind) const;

  /// Refuses --center auto where no fit would choose a centre.
  void check_auto_center(const request::Request& request) const;

 private:
  const Arguments& arguments_;
  std::optional<Spec> saved_;
  std::optional<Metric> metric_;
};

}  // namespace flsh::cli
