#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "flsh/spec.hpp"

namespace flsh::request {

struct FieldRules {
  /// Whether the program accepts a number that is not above 0, and the greatest whole number that it accepts.
  bool takes_zero = false;
  std::int64_t most = INT64_MAX;
  /// Whether a family's fit may choose the value.
  bool is_fitted = false;
  /// The names of an enumeration's values, in order.
  std::vector<std::string> choices = {};
};

/// A field of the spec as users set it. The program's flags, those of `flsh parquet` and the keywords of
/// Python's Spec are all made from these.
struct Field {
  /// Python's keyword is the same word with underscores.
  std::string flag;
  std::variant<std::string Spec::*, std::int64_t Spec::*, std::uint64_t Spec::*, double Spec::*,
               std::vector<double> Spec::*, Metric Spec::*, Center Spec::*, std::vector<Interval> Spec::*,
               Transform Spec::*, Measure Spec::*>
      member;
  /// What the help calls the value. It is empty if the field has no flag, because another's sets it too.
  std::string value = {};
  std::string help = {};
  FieldRules rules = {};
};

/// In the order of the help, which is also the order in which flags are applied.
std::span<const Field> fields();

}  // namespace flsh::request
