#include "cli/fitting.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <vector>

#include "cli/options/domain.hpp"
#include "cli/terminal/console.hpp"
#include "flsh/error.hpp"
#include "io/items/fit.hpp"
#include "io/items/subset.hpp"

namespace flsh::cli {
namespace {

/// A width must be this many times the rounding error for codes to follow the data.
constexpr double kResolutionMargin = 100;
/// A longer centre is not printed if a file will hold it.
constexpr std::size_t kLongestPrintedCenter = 16;

std::string_view name_of_scale(const Spec& spec) {
  return !spec.centroids.empty() ? "centroids" : spec.max_norm > 0 ? "bound on norms" : "width";
}

void explain_fit(const Spec& spec, const OpenFields& fields, const std::optional<std::string>& spec_path,
                 bool chose_domain) {
  say(fmt::format(
      "chose the {}{}{} from this data; codes of a separate fit look alike but are not comparable",
      fields.scale ? name_of_scale(spec) : "", fields.scale && fields.center ? " and the " : "",
      fields.center ? "centre" : ""));
  std::vector<std::string> ways;
  if (spec.centroids.empty() && (spec.center.values().size() <= kLongestPrintedCenter || !spec_path)) {
    std::string way = chose_domain ? "--domain " + domain_text(spec.domain) + " " : "";
    way += spec.max_norm > 0 ? fmt::format("--max-norm {}", spec.max_norm)
                             : fmt::format("--width {}", spec.width);
    if (spec.width > 0 || fields.center)
      way += fmt::format(" --center {}", fmt::join(spec.center.values(), ","));
    ways.push_back(way);
  }
  if (spec_path) ways.push_back("--spec " + *spec_path);
  say(ways.empty() ? "to repeat this fit, save its spec with -o, and give that to --spec"
                   : fmt::format("to repeat this fit, add {}", fmt::join(ways, " or ")));
}

void warn_of_rounding(const Spec& spec, const Batch& batch) {
  double rounding = 0;
  try {
    rounding = resolution(spec, batch);
  } catch (const DataError&) {
    // Hashing finds the same bad items, and can name them.
  }
  if (spec.width >= kResolutionMargin * rounding) return;
  say_warning(
      fmt::format("float32 rounds these items by about {:.2g}, too much for the width {}; give a --center "
                  "near the values (or --center auto), or a larger --width",
                  rounding, spec.width));
}

}  // namespace

Spec with_span_of(const io::Items& curves, Spec spec) {
  spec.domain = {io::domain_of_all(curves.batches)};
  say(fmt::format("the domain is these curves' span; for codes that compare with theirs, add --domain {}",
                  domain_text(spec.domain)));
  return resolve(spec);
}

Spec suit_spec_to_items(const Spec& spec, const OpenFields& fields, const io::Items& items,
                        const std::optional<std::string>& spec_path, int threads, bool chose_domain) {
  Spec fitted = spec;
  if (fields.scale || fields.center) {
    fitted = io::fit_items(spec, items, {.width = fields.scale, .center = fields.center, .threads = threads});
    explain_fit(fitted, fields, spec_path, chose_domain);
  }
  if (spec.width > 0) warn_of_rounding(fitted, io::choose_subset(items, threads).batches.front());
  return fitted;
}

}  // namespace flsh::cli
