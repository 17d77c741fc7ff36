#include "cli/search/index_report.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "cli/search/remembered_options.hpp"
#include "cli/spec_report.hpp"
#include "core/spec/traits_export.hpp"
#include "flsh/error.hpp"
#include "flsh/theory.hpp"
#include "io/items/kind.hpp"
#include "io/text/message.hpp"
#include "request/keys/index_keys.hpp"

namespace flsh::cli {
namespace {

std::string describe_bytes(std::int64_t bytes) {
  const auto size = static_cast<double>(bytes);
  return bytes < 1'000'000 ? fmt::format("{:.1f} kB", size / 1e3) : fmt::format("{:.1f} MB", size / 1e6);
}

/// The distances at which tables, without further probes, find an item most, half and few of the times.
std::string describe_curve(const Spec& spec, double scale, const IndexInfo& info) {
  std::vector<std::string> points;
  for (const double chance : {0.95, 0.5, 0.05}) {
    const double key_agrees = 1 - std::pow(1 - chance, 1 / static_cast<double>(info.tables));
    const double code_agrees = std::pow(key_agrees, 1 / static_cast<double>(info.key_size));
    points.push_back(
        fmt::format("{:.0f}% at {:.3g}", 100 * chance, collision_distance(spec.metric, code_agrees, scale)));
  }
  return fmt::format("items share a key with the chance {}", fmt::join(points, ", "));
}

}  // namespace

bool is_index_file(io::Input& input) {
  return input.name().ends_with(".flsh") || input.peek(5).starts_with("\211FLSH");
}

std::string describe_recall(const IndexInfo& info) {
  if (info.is_exact) return "1, as every search is exact";
  if (info.sampled_queries == 0) return "not measured, as there was one distinct item";
  const std::string since =
      info.unmeasured_changes == 0 ? "" : "; " + io::counted(info.unmeasured_changes, "change") + " since";
  return fmt::format("{:.3f} measured on {} of its items, for a target of {} at k = {}{}",
                     info.measured_recall, io::with_commas(info.sampled_queries), info.target_recall, info.k,
                     since);
}

std::string report_index(const std::string& path) {
  if (path == "-") throw UsageError("an index is mapped into memory, so it cannot come from standard input");
  const Index index = Index::load(path, Device::cpu());
  index.verify();
  const IndexInfo info = index.info();
  const Spec& spec = index.spec();
  const std::string_view unit = spec.metric.kind() == Metric::Kind::hamming ? "bit" : "coordinate";
  std::string text =
      report_line("items", fmt::format("{} ({} distinct) in {}{}", io::with_commas(info.items),
                                       io::with_commas(info.distinct_items), io::counted(info.parts, "part"),
                                       info.dim > 0 ? ", " + io::counted(info.dim, unit) + " each" : ""));
  text += report_line("keys", fmt::to_string(fmt::join(request::IndexKeys(index).columns(), ", ")));
  if (const std::string options = remembered_options(index); !options.empty())
    text += report_line("read with", options);
  text += report_line("distances", index.keeps_items() ? "true" : "embedded, as the items were dropped");
  text += report_line("method", detail::describe_method(info, spec.metric));
  text += report_line("recall", describe_recall(info));
  text += report_line(
      "work", io::counted(std::llround(info.work), "step") + " a query" +
                  (info.ranked > 0 ? ", which ranks " + io::counted(std::llround(info.ranked), "item") : ""));
  if (info.buckets > 0) {
    text += report_line(
        "buckets", fmt::format("{}, of {:.2f} items on average and {} at most", io::with_commas(info.buckets),
                               info.mean_bucket, io::with_commas(info.largest_bucket)));
  }
  const std::optional<double> scale = collision_scale(spec);
  if (info.tables > 0 && info.probes > 0 && scale && !io::has_roles(spec.metric))
    text += report_line("S-curve", describe_curve(spec, *scale, info));
  text += report_line("memory",
                      fmt::format("{}: items {}, embeddings {}, method {}, keys {}",
                                  describe_bytes(info.item_bytes + info.embedding_bytes + info.method_bytes +
                                                 info.attachment_bytes),
                                  describe_bytes(info.item_bytes), describe_bytes(info.embedding_bytes),
                                  describe_bytes(info.method_bytes), describe_bytes(info.attachment_bytes)));
  return text + report_fields(spec);
}

}  // namespace flsh::cli
