#pragma once

// What families and embeddings share: a spec chooses one of each by name, and each owns some of its fields.

#include <algorithm>
#include <array>
#include <string>
#include <string_view>

#include "core/messages.hpp"
#include "flsh/error.hpp"
#include "flsh/metric.hpp"
#include "flsh/spec.hpp"

namespace flsh::core {

using Kind = Metric::Kind;

template <Kind... kinds>
bool is_one_of(const Metric& metric) {
  return ((metric.kind() == kinds) || ...);
}

/// A field of the spec that means something only under the families or embeddings that list it.
struct OwnField {
  std::string_view name;  ///< As an error message calls it.
  bool (*is_set)(const Spec&) = nullptr;
  void (*copy)(const Spec& from, Spec& to) = nullptr;
};
using OwnFields = std::array<OwnField, 2>;

/// Every such field is unset at its type's zero.
template <class T>
bool is_set(const T& value) {
  return value != T();
}

template <auto... members>
constexpr OwnField own_field(std::string_view name) {
  return {name, [](const Spec& spec) { return (is_set(spec.*members) || ...); },
          [](const Spec& from, Spec& to) { ((to.*members = from.*members), ...); }};
}

/// Calls refuse(field, owner) for each field that the spec sets, although only other entries have it.
template <class Table, class Traits, class Refuse>
void for_each_foreign_field(const Table& table, const Traits& chosen, const Spec& spec,
                            const Refuse& refuse) {
  for (const Traits* owner : table) {
    for (const OwnField& field : owner->fields) {
      const auto is_same = [&](const OwnField& other) { return other.name == field.name; };
      if (std::none_of(chosen.fields.begin(), chosen.fields.end(), is_same) && field.is_set &&
          field.is_set(spec))
        refuse(field.name, owner->name);
    }
  }
}

/// What a resolved spec lacks under its family or its embedding, in words; or null.
template <class Traits>
const char* lack_of(const Traits& traits, const Spec& spec) {
  return traits.lacks == nullptr ? nullptr : traits.lacks(spec);
}

/// The entry of this name, or for an empty name the first that suits the metric. Throws UsageError, which
/// lists the entries that do suit it.
template <class Table>
const auto& find_entry(const Table& table, const char* what, std::string_view name, const Metric& metric) {
  for (const auto* entry : table) {
    if ((name.empty() || entry->name == name) && entry->suits(metric)) return *entry;
  }
  std::string choices;
  for (const auto* entry : table) {
    if (entry->suits(metric)) choices.append(choices.empty() ? "" : ", ").append(entry->name);
  }
  throw UsageError("metric " + metric.name() + " has no " + what + " " + core::quoted(name) +
                   "; choose from: " + choices);
}

}  // namespace flsh::core
