#pragma once

#include <nlohmann/json.hpp>
#include <span>
#include <string_view>

#include "flsh/spec.hpp"

namespace flsh::core {

using Json = nlohmann::ordered_json;

/// One field of a spec. The JSON form, the fingerprint and the comparison of specs all walk this one table.
struct SpecField {
  std::string_view name;
  Json (*get)(const Spec&);
  /// Throws UsageError for a value of the wrong kind.
  void (*set)(Spec&, const Json&);
  /// An optional field may be left out, and is then at its value in Spec(): its neutral value.
  bool is_optional;
  /// If not, the field is only saved: it is no part of the fingerprint, and specs are equal without it.
  bool decides_codes = true;
};

std::span<const SpecField> spec_fields();

inline bool is_neutral(const SpecField& field, const Spec& spec) {
  return field.is_optional && field.get(spec) == field.get(Spec());
}

}  // namespace flsh::core
