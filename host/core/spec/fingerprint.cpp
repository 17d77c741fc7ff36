#include <fmt/format.h>
#include <xxhash.h>

#include <bit>
#include <map>
#include <string>

#include "core/spec/fields.hpp"
#include "flsh/error.hpp"

namespace flsh {
namespace {

/// Reals are given by their bits, since languages print them differently.
std::string canonical_text(const core::Json& value) {
  if (value.is_string()) return value.get<std::string>();
  if (value.is_number_float())
    return fmt::format("{:016x}", std::bit_cast<std::uint64_t>(value.get<double>()));
  if (!value.is_array()) return value.dump();
  std::string text;
  for (const core::Json& element : value)
    text.append(text.empty() ? "" : ",").append(canonical_text(element));
  return text;
}

std::string brief_text(const core::Json& value) {
  constexpr std::size_t kLongest = 60;
  const std::string text = value.is_string() ? value.get<std::string>() : value.dump();
  return text.size() > kLongest ? text.substr(0, kLongest) + "..." : text;
}

}  // namespace

std::string fingerprint(const Spec& spec) {
  const Spec resolved = resolve(spec);
  std::map<std::string_view, std::string> by_name;
  for (const core::SpecField& field : core::spec_fields()) {
    if (field.decides_codes && !core::is_neutral(field, resolved))
      by_name[field.name] = canonical_text(field.get(resolved));
  }
  std::string canonical;
  for (const auto& [name, text] : by_name) canonical.append(name).append("=").append(text).append("\n");
  const XXH128_hash_t hash = XXH3_128bits(canonical.data(), canonical.size());
  return fmt::format("{:016x}{:016x}", hash.high64, hash.low64);
}

void require_same(const Spec& a, const Spec& b) {
  const Spec left = resolve(a);
  const Spec right = resolve(b);
  for (const core::SpecField& field : core::spec_fields()) {
    if (!field.decides_codes || field.get(left) == field.get(right)) continue;
    throw SpecMismatch(std::string(field.name),
                       fmt::format("the specs differ in {}: {} against {}, so their codes do not compare",
                                   field.name, brief_text(field.get(left)), brief_text(field.get(right))));
  }
}

}  // namespace flsh
