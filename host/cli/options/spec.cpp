#include "cli/options/spec.hpp"

#include <array>

#include "cli/options/domain.hpp"
#include "cli/options/input.hpp"
#include "cli/options/values.hpp"
#include "flsh/limits.hpp"
#include "io/bytes/input.hpp"
#include "io/bytes/text_input.hpp"
#include "io/items/number_files.hpp"
#include "io/npy/header.hpp"
#include "io/table/records.hpp"

namespace flsh::cli {
namespace {

constexpr std::string_view kFromData = "auto";
constexpr std::string_view kUsualShingle = "words:3";
/// Each of these hashes has a k-means of its own, and tells as much as several floor codes.
constexpr std::int64_t kUsualClusteringHashes = 8;

struct SpecOption {
  Option option;
  void (*apply)(Spec& spec, const std::string& text);
};

void apply_width(Spec& spec, const std::string& text) {
  spec.width = text == kFromData ? 0 : parse_positive("--width", text);
}

void apply_center(Spec& spec, const std::string& text) {
  std::vector<double> values;
  for (const std::string& value : io::split_list(text == kFromData ? "0" : text)) {
    values.push_back(parse_real("--center", value));
  }
  spec.center = Center(std::move(values));
}

void apply_transform(Spec& spec, const std::string& text) {
  if (text != "none" && text != "log") throw_bad_value("--transform", "none or log", text);
  spec.transform = text == "log" ? Transform::log : Transform::none;
}

void apply_nodes(Spec& spec, const std::string& path) {
  io::Nodes nodes = io::read_nodes(path, console_context(1));
  spec.nodes = std::move(nodes.coordinates);
  spec.node_weights = std::move(nodes.weights);
}

/// The rows are those of each hash in turn. What --hashes and --clusters leave open follows from their count.
void apply_centroids(Spec& spec, const std::string& path) {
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

void apply_measure(Spec& spec, const std::string& text) {
  if (text != "lebesgue" && text != "chebyshev") throw_bad_value("--measure", "lebesgue or chebyshev", text);
  spec.measure = text == "chebyshev" ? Measure::chebyshev : Measure::lebesgue;
}

constexpr std::array<SpecOption, 23> kSpecOptions = {{
    {{"--metric", "NAME",
      "For distributions: w2 (the default), w1, or between, such as w1.5. For vectors and functions: l2 (the "
      "default), l1, l0.25 to l2, cosine, inner-product, or kl for probabilities. For points: sliced-w2 (the "
      "default) or sliced-w1. For sets and text: jaccard. For bits: hamming"},
     [](Spec& spec, const std::string& text) { spec.metric = Metric(text); }},
    {{"--hashes", "N", "Codes for each item (default 256, or 8 under clustering)"},
     [](Spec& spec, const std::string& text) {
       spec.hashes = parse_integer<std::int64_t>("--hashes", text, 1, limits::hashes);
     }},
    {{"--dim", "N",
      "Coordinates of the embedding (default 64 for most); vectors keep their own. For packed bits, their "
      "length"},
     [](Spec& spec, const std::string& text) {
       spec.dim = parse_integer<std::int64_t>("--dim", text, 1, limits::bits);
     }},
    {{"--seed", "N", "Chooses the hash functions (default 0)"},
     [](Spec& spec, const std::string& text) {
       spec.seed = parse_integer<std::uint64_t>("--seed", text, 0);
     }},
    {{"--width", "X",
      "Items much nearer than this share most floor codes. Without it, width and centre are chosen from the "
      "data"},
     apply_width},
    {{"--center", "X[,X...]",
      "Subtracted from each value: a number, one for each coordinate, or auto. With --width it is 0 unless "
      "given"},
     apply_center},
    {{"--transform", "none|log", "log compares ratios instead of differences"}, apply_transform},
    {{"--embedding", "NAME",
      "For distributions and functions: cells (the default on a line), sobol, random or chebyshev. Else "
      "identity, nodes or slices, as the input has it"},
     [](Spec& spec, const std::string& text) { spec.embedding = text; }},
    {{"--domain", "A:B[,A:B...]",
      "Where functions are compared, one interval an axis (default 0:1, or the curves' span)"},
     [](Spec& spec, const std::string& text) { spec.domain = parse_domain(text); }},
    {{"--nodes", "FILE",
      "Instead of a domain: a table or array with a node's coordinates and weight on each row"},
     apply_nodes},
    {{"--measure", "NAME", "For the embedding chebyshev: lebesgue (the default) or chebyshev"},
     apply_measure},
    {{"--tolerance", "X",
      "For the embedding chebyshev: double each function's degree until its last coefficients are below this "
      "share of the largest"},
     [](Spec& spec, const std::string& text) { spec.tolerance = parse_real("--tolerance", text); }},
    {{"--slices", "N", "The directions of a sliced metric (default 16)"},
     [](Spec& spec, const std::string& text) {
       spec.slices = parse_integer<std::int64_t>("--slices", text, 1, limits::slices);
     }},
    {{"--family", "NAME",
      "For l and w metrics: floor (the default), or at order 2 clustering. For cosine: sign (the default), "
      "super-bit, sparse or cross-polytope. Else minhash, bit-sampling or asymmetric, as the metric has it"},
     [](Spec& spec, const std::string& text) { spec.family = text; }},
    {{"--key-size", "K",
      "Join each K codes into one 64-bit number, by which a hash table can find near items"},
     [](Spec& spec, const std::string& text) {
       spec.key_size = parse_integer<std::int64_t>("--key-size", text, 0, limits::hashes);
     }},
    {{"--shingle", "UNIT:N", "For --text: runs of words or of characters, such as chars:5 (default words:3)"},
     [](Spec& spec, const std::string& text) { spec.shingle = text; }},
    {{"--permutation", "NAME", "For minhash: mixer (the default) or mod-prime"},
     [](Spec& spec, const std::string& text) { spec.permutation = text; }},
    {{"--density", "X", "For sparse: the share of the weights that are not zero (default 1/3)"},
     [](Spec& spec, const std::string& text) { spec.density = parse_positive("--density", text); }},
    {{"--block", "N", "For super-bit: the directions that are orthogonal together (default: the dimension)"},
     [](Spec& spec, const std::string& text) {
       spec.block = parse_integer<std::int64_t>("--block", text, 1, limits::block);
     }},
    {{"--clusters", "N", "For clustering: how many centroids each hash learns from the data (default 16)"},
     [](Spec& spec, const std::string& text) {
       spec.clusters = parse_integer<std::int64_t>("--clusters", text, 1, limits::centroid_numbers);
     }},
    {{"--centroids", "FILE",
      "For clustering: a table or array of your own, one a row, in the coordinates that flsh embed --center "
      "0 gives"},
     apply_centroids},
    {{"--max-norm", "X",
      "For inner-product and kl: the longest that an item may be (default: from the data)"},
     [](Spec& spec, const std::string& text) {
       spec.max_norm = text == kFromData ? 0 : parse_positive("--max-norm", text);
     }},
    {{"--smoothing", "X", "For kl: added to every probability, so that an item may have zeros (default 0)"},
     [](Spec& spec, const std::string& text) { spec.smoothing = parse_real("--smoothing", text); }},
}};

void require_agreement(const SpecOption& given, const std::string& text, const Spec& saved,
                       const std::string& path) {
  Spec changed = saved;
  given.apply(changed, text);
  std::string cause;
  if (text == kFromData) {
    cause = "a saved spec is not fitted again";
  } else if (changed.metric != saved.metric) {
    cause = "its metric is " + saved.metric.name();
  } else {
    try {
      return require_same(saved, changed);
    } catch (const UsageError& error) {
      cause = error.what();
    }
  }
  throw UsageError(fmt::format("{} {} contradicts --spec {}: {}", given.option.name(), text, path, cause));
}

/// The hasher would refuse these too, but only once the input is read, and not in terms of options.
void require_suited(const Spec& spec, const io::Kind& kind) {
  if (!io::is_for_vectors_or_functions(spec.metric)) return;
  if (spec.metric.kind() == Metric::Kind::kl && kind.form != Form::vectors &&
      kind.form != Form::grid_values) {
    throw UsageError(fmt::format(
        "kl takes rows of probabilities, or densities with --kind grid-values; not --kind {}", kind.name));
  }
  const bool is_for_vectors = spec.embedding == "identity";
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
  for (const SpecOption& entry : kSpecOptions) {
    if (entry.option.name() == "--embedding") groups.push_back({"Spec: how an item becomes a vector", {}});
    if (entry.option.name() == "--family") groups.push_back({"Spec: the family of hash functions", {}});
    groups.back().options.push_back(entry.option);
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

SpecRequest::SpecRequest(const Arguments& arguments) : arguments_(arguments) {
  if (const auto name = arguments.one("--metric")) metric_ = Metric(*name);
  const std::optional<std::string> path = arguments.one("--spec");
  if (!path) return;
  io::Input input(*path);
  if (io::is_npy(input)) throw UsageError(fmt::format("--spec takes the .spec.json file beside {}", *path));
  saved_ = load_spec(input);
  metric_ = saved_->metric;
  for (const SpecOption& entry : kSpecOptions) {
    if (const auto text = arguments.one(entry.option.name())) require_agreement(entry, *text, *saved_, *path);
  }
}

Spec SpecRequest::spec(const io::Kind& kind) const {
  Spec spec;
  if (saved_) {
    spec = *saved_;
  } else {
    spec.metric = kind.default_metric;
    if (arguments_.has("--text") && kind.form == Form::sets) spec.shingle = kUsualShingle;
    spec.hashes = 0;
    for (const SpecOption& entry : kSpecOptions) {
      if (const auto text = arguments_.one(entry.option.name())) entry.apply(spec, *text);
    }
    if (spec.hashes == 0) spec.hashes = spec.family == "clustering" ? kUsualClusteringHashes : Spec().hashes;
    const bool is_for_functions = kind.form != Form::vectors && io::is_for_vectors_or_functions(spec.metric);
    const bool may_have_domain =
        spec.nodes.empty() && spec.embedding != "identity" && spec.embedding != "nodes";
    if (is_for_functions && may_have_domain && spec.domain.empty()) spec.domain = {Interval{}};
    spec = resolve(spec);
  }
  require_suited(spec, kind);
  return spec;
}

bool SpecRequest::leaves_domain_open(const io::Kind& kind) const {
  return kind.form == Form::curves && !saved_ && !arguments_.has("--domain") && !arguments_.has("--nodes");
}

OpenFields SpecRequest::open_fields(const Spec& spec) const {
  const std::optional<std::string> center = arguments_.one("--center");
  const bool fits = !saved_ && needs_fit(spec);
  const bool has_fitted_center =
      spec.family == "floor" || (fits && spec.metric.kind() != Metric::Kind::inner_product);
  if (!has_fitted_center && center == kFromData) {
    throw UsageError(
        "--center auto is for floor codes, and for centroids or under kl a bound that are chosen from the "
        "data; "
        "give the centre as numbers");
  }
  return {.scale = fits, .center = center ? center == kFromData : fits && has_fitted_center};
}

}  // namespace flsh::cli
