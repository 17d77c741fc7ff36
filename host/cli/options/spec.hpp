#pragma once

#include <optional>

#include "cli/command.hpp"
#include "cli/fitting.hpp"
#include "flsh/spec.hpp"
#include "io/bytes/input.hpp"
#include "io/items/kind.hpp"

namespace flsh::cli {

std::vector<OptionGroup> spec_groups();

/// Throws DataError, which names the file.
Spec load_spec(io::Input& input);

/// The spec that the options ask for, before any data is seen. Calls throw UsageError.
class SpecRequest {
 public:
  /// Loads --spec, and checks the other options against it. The arguments must outlive the request.
  explicit SpecRequest(const Arguments& arguments);

  /// The metric, or null if the options leave it to the kind of input.
  const Metric* metric() const { return metric_ ? &*metric_ : nullptr; }

  /// The resolved spec, but for the fields that are left to the data. Functions get the domain 0:1 by
  /// default.
  Spec spec(const io::Kind& kind) const;

  /// Whether the domain is to be the span of the items, which with_span_of() gives.
  bool leaves_domain_open(const io::Kind& kind) const;

  OpenFields open_fields(const Spec& spec) const;

 private:
  const Arguments& arguments_;
  std::optional<Spec> saved_;
  std::optional<Metric> metric_;
};

}  // namespace flsh::cli
