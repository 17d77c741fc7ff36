#include "cli/options/spec.hpp"

#include "cli/options/input.hpp"
#include "cli/options/unused.hpp"
#include "cli/options/values.hpp"
#include "flsh/limits.hpp"
#include "io/items/number_files.hpp"
#include "io/npy/header.hpp"
#include "io/table/records.hpp"
#include "request/fields.hpp"

namespace flsh::cli {
namespace {

using request::Field;

constexpr std::string_view kFromData = "auto";

/// Reads "0:1", or "0:1,-2:2" for a box.
std::vector<Interval> parse_domain(const std::string& flag, const std::string& text) {
  constexpr std::string_view kWanted = "an interval such as 0:1, or several such as 0:1,-2:2";
  std::vector<Interval> domain;
  for (const std::string& side : io::split_list(text)) {
    const std::size_t colon = side.find(':');
    if (colon == side.npos) throw_bad_value(flag, kWanted, text);
    domain.push_back({parse_real(flag, side.substr(0, colon)), parse_real(flag, side.substr(colon + 1))});
  }
  if (domain.empty()) throw_bad_value(flag, kWanted, text);
  return domain;
}

/// Reads a flag's text as the type of its field has it.
template <class T>
T parse_value(const Field& field, const std::string& text) {
  const std::string& flag = field.flag;
  const request::FieldRules& rules = field.rules;
  if constexpr (std::is_enum_v<T>) {
    return static_cast<T>(parse_choice(flag, text, rules.choices));
  } else if constexpr (std::is_same_v<T, std::int64_t>) {
    return parse_integer<T>(flag, text, rules.takes_zero ? 0 : 1, rules.most);
  } else if constexpr (std::is_same_v<T, std::uint64_t>) {
    return parse_integer<T>(flag, text, 0);
  } else if constexpr (std::is_same_v<T, double>) {
    if (rules.is_fitted && text == kFromData) return 0;
    return rules.takes_zero ? parse_real(flag, text) : parse_positive(flag, text);
  } else if constexpr (std::is_constructible_v<T, std::vector<double>>) {
    std::vector<double> values;
    for (const std::string& value : io::split_list(text == kFromData ? "0" : text))
      values.push_back(parse_real(flag, value));
    return T(std::move(values));
  } else if constexpr (std::is_same_v<T, std::vector<Interval>>) {
    return parse_domain(flag, text);
  } else {
    return T(text);
  }
}

void load_nodes(Spec& spec, const std::string& path) {
  io::Nodes nodes = io::read_nodes(path, console_context(1));
  spec.nodes = std::move(nodes.coordinates);
  spec.node_weights = std::move(nodes.weights);
}

/// The rows are those of each hash in turn. What --hashes and --clusters leave open follows from their count.
void load_centroids(Spec& spec, const std::string& path) {
  io::Centroids centroids = io::read_centroids(path, console_context(1));
  if (spec.clusters == 0)
    spec.clusters = spec.hashes == 0 ? centroids.rows_together : centroids.rows / spec.hashes;
  if (spec.hashes == 0) spec.hashes = std::max<std::int64_t>(centroids.rows / spec.clusters, 1);
  if (spec.hashes * spec.clusters != centroids.rows) {
    throw UsageError(fmt::format("--centroids: {} has {}, which is not --hashes times --clusters", path,
                                 io::counted(centroids.rows, "row")));
  }
  if (spec.family.empty()) spec.family = "clustering";
  spec.centroids = std::move(centroids.numbers);
}

void apply_flag(const Field& field, const std::string& text, Spec& spec) {
  if (field.flag == "--nodes") return load_nodes(spec, text);
  if (field.flag == "--centroids") return load_centroids(spec, text);
  std::visit([&]<class T>(T Spec::*member) { spec.*member = parse_value<T>(field, text); }, field.member);
}

void require_agreement(const Field& field, const std::string& text, const Spec& saved,
                       const std::string& path) {
  Spec changed = saved;
  apply_flag(field, text, changed);
  std::string cause;
  if (text == kFromData) {
    cause = "a saved spec is not fitted again";
  } else if (changed.metric != saved.metric) {
    cause = "its metric is " + saved.metric.name();
  } else {
    try {
      require_same(saved, changed);
      return warn_of_unused(request::unused_fields(changed, resolve(changed)));
    } catch (const UsageError& error) {
      cause = error.what();
    }
  }
  throw UsageError(fmt::format("{} {} contradicts --spec {}: {}", field.flag, text, path, cause));
}

/// The hasher would refuse these too, but only once the input is read, and not in terms of options.
void require_suited(const Spec& spec, const io::Kind& kind) {
  if (!io::is_for_vectors_or_functions(spec.metric)) return;
  if (spec.metric.kind() == Metric::Kind::kl && kind.form != Form::vectors &&
      kind.form != Form::grid_values) {
    throw UsageError(fmt::format(
        "kl takes rows of probabilities, or densities with --kind grid-values; not --kind {}", kind.name));
  }
  const bool is_for_vectors = detail::traits_of(spec).takes_vectors;
  if (is_for_vectors && kind.form != Form::vectors)
    throw UsageError(
        fmt::format("the spec is for vectors, with no domain, so it does not suit --kind {}", kind.name));
  const bool has_one_axis = spec.domain.size() <= 1 && spec.nodes.size() == spec.node_weights.size();
  if (!has_one_axis && (kind.form == Form::curves || kind.form == Form::parameters))
    throw UsageError(fmt::format(
        "--kind {} is for functions of one variable; for more, give --kind grid-values", kind.name));
  if (!is_for_vectors && kind.form == Form::vectors) {
    throw UsageError(
        fmt::format("the embedding {} is for functions, not vectors; say what the rows hold with --kind "
                    "curves or --kind grid-values",
                    spec.embedding));
  }
}

}  // namespace

std::vector<OptionGroup> spec_groups() {
  std::vector<OptionGroup> groups = {
      {"Spec: all that decides the codes, which compare only if their specs are equal",
       {{"--spec", "FILE", "Use a saved spec, so that the new codes compare with the old"}}}};
  for (const Field& field : request::fields()) {
    if (field.flag == "--embedding") groups.push_back({"Spec: how an item becomes a vector", {}});
    if (field.flag == "--family") groups.push_back({"Spec: the family of hash functions", {}});
    if (!field.value.empty()) groups.back().options.push_back({field.flag, field.value, field.help});
  }
  return groups;
}

Spec load_spec(io::Input& input) {
  io::begin_text(input, std::nullopt);
  try {
    return spec_from_json(input.peek(limits::spec_bytes + 1));
  } catch (const DataError& error) {
    throw DataError(fmt::format("{}: {}", input.name(), error.what()));
  }
}

SpecOptions::SpecOptions(const Arguments& arguments) : arguments_(arguments) {
  if (const auto name = arguments.one("--metric")) metric_ = Metric(*name);
  const std::optional<std::string> path = arguments.one("--spec");
  if (!path) return;
  io::Input input(*path);
  if (io::is_npy(input)) throw UsageError(fmt::format("--spec takes the .spec.json file beside {}", *path));
  saved_ = load_spec(input);
  metric_ = saved_->metric;
  for (const Field& field : request::fields()) {
    if (const auto text = arguments.one(field.flag)) require_agreement(field, *text, *saved_, *path);
  }
}

request::Request SpecOptions::request_for(const io::Kind& kind) const {
  Spec asked = saved_.value_or(Spec());
  if (!saved_) {
    asked.metric = kind.default_metric;
    if (arguments_.has("--text") && kind.form == Form::sets) asked.shingle = request::kUsualShingle;
    asked.hashes = 0;
    for (const Field& field : request::fields()) {
      if (const auto text = arguments_.one(field.flag)) apply_flag(field, *text, asked);
    }
  }
  const std::optional<std::string> center = arguments_.one("--center");
  request::Request request(asked, kind, {saved_.has_value(), center.has_value(), center == kFromData},
                           request::kProgram);
  require_suited(request.spec, kind);
  warn_of_unused(request.unused);
  return request;
}

void SpecOptions::check_auto_center(const request::Request& request) const {
  if (arguments_.one("--center") != kFromData || request.can_fit_center()) return;
  throw UsageError(
      "--center auto is for floor codes, and for centroids or under kl a bound that are chosen from the "
      "data; give the centre as numbers");
}

}  // namespace flsh::cli
