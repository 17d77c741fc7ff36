#include "core/spec/fields.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <limits>
#include <string>
#include <vector>

#include "flsh/error.hpp"

namespace flsh::core {
namespace {

template <class T>
T read_value(const Json& json) {
  if constexpr (std::is_same_v<T, std::string>) {
    if (!json.is_string() || json.get_ref<const std::string&>().empty()) throw UsageError("must be a name");
  } else if constexpr (std::is_floating_point_v<T>) {
    if (!json.is_number()) throw UsageError("must be a number");
  } else if (!json.is_number_unsigned() ||
             json.get<std::uint64_t>() > static_cast<std::uint64_t>(std::numeric_limits<T>::max())) {
    throw UsageError("must be a whole number with no point or quotes, neither negative nor absurdly large");
  }
  return json.get<T>();
}

template <auto member>
constexpr SpecField plain_field(std::string_view name, bool is_optional) {
  return {name, [](const Spec& spec) { return Json(spec.*member); },
          [](Spec& spec, const Json& json) {
            spec.*member = read_value<std::remove_reference_t<decltype(spec.*member)>>(json);
          },
          is_optional};
}

Json get_metric(const Spec& spec) { return spec.metric.name(); }
void set_metric(Spec& spec, const Json& json) { spec.metric = read_value<std::string>(json); }

Json get_transform(const Spec& spec) { return spec.transform == Transform::log ? "log" : "none"; }
void set_transform(Spec& spec, const Json& json) {
  if (json != "log" && json != "none") throw UsageError(R"(must be "none" or "log")");
  spec.transform = json == "log" ? Transform::log : Transform::none;
}

std::vector<double> read_numbers(const Json& json) {
  if (!json.is_array()) throw UsageError("must be a list of numbers");
  std::vector<double> values;
  for (const Json& value : json) values.push_back(read_value<double>(value));
  return values;
}

template <auto member>
constexpr SpecField list_field(std::string_view name) {
  return {name, [](const Spec& spec) { return Json(spec.*member); },
          [](Spec& spec, const Json& json) { spec.*member = read_numbers(json); }, true};
}

Json get_domain(const Spec& spec) {
  Json json = Json::array();
  for (const Interval& side : spec.domain) json.push_back({side.lower, side.upper});
  return json;
}
void set_domain(Spec& spec, const Json& json) {
  const auto is_pair = [](const Json& side) { return side.is_array() && side.size() == 2; };
  if (!json.is_array() || !std::all_of(json.begin(), json.end(), is_pair)) {
    throw UsageError("must be a list of intervals, such as [[0, 1]]");
  }
  for (const Json& side : json)
    spec.domain.push_back({read_value<double>(side[0]), read_value<double>(side[1])});
}

Json get_measure(const Spec& spec) { return spec.measure == Measure::chebyshev ? "chebyshev" : "lebesgue"; }
void set_measure(Spec& spec, const Json& json) {
  if (json != "lebesgue" && json != "chebyshev") throw UsageError(R"(must be "lebesgue" or "chebyshev")");
  spec.measure = json == "chebyshev" ? Measure::chebyshev : Measure::lebesgue;
}

Json get_center(const Spec& spec) {
  return spec.center.is_scalar() ? Json(spec.center[0]) : Json(spec.center.values());
}
void set_center(Spec& spec, const Json& json) {
  spec.center =
      json.is_array() && !json.empty() ? Center(read_numbers(json)) : Center(read_value<double>(json));
}

// A string, because many JSON readers round numbers above 2^53.
Json get_seed(const Spec& spec) { return std::to_string(spec.seed); }
void set_seed(Spec& spec, const Json& json) {
  const std::string text = json.is_string() ? json.get<std::string>() : "";
  const auto result = std::from_chars(text.data(), text.data() + text.size(), spec.seed);
  if (result.ec != std::errc() || result.ptr != text.data() + text.size()) {
    throw UsageError(R"(must be a string of decimal digits below 2^64, such as "42")");
  }
}

Json get_column_names(const Spec& spec) { return spec.columns.names; }
void set_column_names(Spec& spec, const Json& json) {
  if (!json.is_array() ||
      !std::all_of(json.begin(), json.end(), [](const Json& name) { return name.is_string(); })) {
    throw UsageError("must be a list of names");
  }
  spec.columns.names = json.get<std::vector<std::string>>();
}

Json get_column_meaning(const Spec& spec) { return spec.columns.meaning; }
void set_column_meaning(Spec& spec, const Json& json) {
  spec.columns.meaning = read_value<std::string>(json);
}

constexpr std::array kSpecFields = {
    plain_field<&Spec::format>("format", false),
    SpecField{"metric", get_metric, set_metric, false},
    plain_field<&Spec::embedding>("embedding", false),
    plain_field<&Spec::dim>("dim", true),
    SpecField{"domain", get_domain, set_domain, true},
    list_field<&Spec::nodes>("nodes"),
    list_field<&Spec::node_weights>("node_weights"),
    SpecField{"measure", get_measure, set_measure, true},
    plain_field<&Spec::tolerance>("tolerance", true),
    plain_field<&Spec::slices>("slices", true),
    SpecField{"transform", get_transform, set_transform, true},
    SpecField{"center", get_center, set_center, true},
    plain_field<&Spec::smoothing>("smoothing", true),
    plain_field<&Spec::family>("family", false),
    plain_field<&Spec::hashes>("hashes", false),
    plain_field<&Spec::width>("width", true),
    plain_field<&Spec::permutation>("permutation", true),
    plain_field<&Spec::shingle>("shingle", true),
    plain_field<&Spec::density>("density", true),
    plain_field<&Spec::block>("block", true),
    plain_field<&Spec::clusters>("clusters", true),
    plain_field<&Spec::max_norm>("max_norm", true),
    plain_field<&Spec::key_size>("key_size", true),
    SpecField{"seed", get_seed, set_seed, false},
    list_field<&Spec::centroids>("centroids"),
    SpecField{"column_names", get_column_names, set_column_names, true, false},
    SpecField{"column_meaning", get_column_meaning, set_column_meaning, true, false},
};

}  // namespace

std::span<const SpecField> spec_fields() { return kSpecFields; }

}  // namespace flsh::core
