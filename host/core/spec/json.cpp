#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <string>

#include "core/messages.hpp"
#include "core/spec/fields.hpp"
#include "flsh/error.hpp"
#include "flsh/limits.hpp"

namespace flsh {
namespace {

using core::Json;

/// The parser alone would keep the last of two equal keys, and follow any depth.
Json parse_strictly(std::string_view text) {
  std::set<std::string> names;
  const auto check = [&names](int depth, Json::parse_event_t event, const Json& value) {
    if (depth > limits::json_depth) {
      throw DataError(fmt::format("the spec nests deeper than {} levels", limits::json_depth));
    }
    if (event != Json::parse_event_t::key) return true;
    if (!names.insert(value.get<std::string>()).second) {
      throw DataError(fmt::format("the spec has field {} twice", core::quoted(value.get<std::string>())));
    }
    if (names.size() > 1024) throw DataError("the spec has far more fields than any spec has");
    return true;
  };
  const auto not_json = [text](std::size_t byte) {
    const std::string_view before = text.substr(0, byte == 0 ? 0 : byte - 1);
    const std::size_t line_start = before.rfind('\n') + 1;
    return DataError(fmt::format("the spec is not valid JSON at line {}, column {}",
                                 std::count(before.begin(), before.end(), '\n') + 1,
                                 before.size() - line_start + 1));
  };
  // The parser would take a zero byte for the end.
  if (const std::size_t zero = text.find('\0'); zero != std::string_view::npos) throw not_json(zero + 1);
  try {
    return Json::parse(text, check);
  } catch (const Json::parse_error& error) {
    throw not_json(error.byte);
  } catch (const Json::out_of_range&) {
    throw DataError("the spec holds a number too large for a double");
  }
}

void refuse_unknown_fields(const Json& json) {
  const auto fields = core::spec_fields();
  for (const auto& entry : json.items()) {
    if (std::none_of(fields.begin(), fields.end(),
                     [&](const auto& field) { return field.name == entry.key(); })) {
      throw DataError(fmt::format("the spec has an unknown field {}: it is mistyped, or needs a newer flsh",
                                  core::quoted(entry.key())));
    }
  }
}

void read_field(const core::SpecField& field, const Json& json, Spec& spec) {
  const auto value = json.find(std::string(field.name));
  if (value == json.end()) {
    if (field.is_optional) return;
    throw DataError(fmt::format("the spec lacks the field '{}'", field.name));
  }
  try {
    field.set(spec, *value);
  } catch (const UsageError& error) {
    throw DataError(fmt::format("the spec's field '{}': {}", field.name, error.what()));
  }
}

}  // namespace

std::string to_json(const Spec& spec) {
  const Spec resolved = resolve(spec);
  Json json = Json::object();
  for (const core::SpecField& field : core::spec_fields()) {
    if (!core::is_neutral(field, resolved)) json[std::string(field.name)] = field.get(resolved);
  }
  try {
    return json.dump(2) + "\n";
  } catch (const Json::type_error&) {
    throw UsageError("the names of the spec's columns must be UTF-8");
  }
}

Spec spec_from_json(std::string_view text) {
  if (std::ssize(text) > limits::spec_bytes) {
    throw DataError(fmt::format("the spec is longer than the limit of {} bytes", limits::spec_bytes));
  }
  const Json json = parse_strictly(text);
  if (!json.is_object()) throw DataError("a spec is a JSON object, and this is not one");
  try {
    Spec spec;
    // The version comes first: it explains whatever else is strange in a later format.
    read_field(core::spec_fields().front(), json, spec);
    resolve(spec);
    refuse_unknown_fields(json);
    for (const core::SpecField& field : core::spec_fields()) read_field(field, json, spec);
    return resolve(spec);
  } catch (const UsageError& error) {
    throw DataError(fmt::format("the spec is not valid: {}", error.what()));
  }
}

}  // namespace flsh
