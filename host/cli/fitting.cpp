#include "cli/fitting.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <span>
#include <vector>

#include "cli/options/domain.hpp"
#include "cli/terminal/console.hpp"
#include "flsh/error.hpp"
#include "io/items/subset.hpp"

namespace flsh::cli {
namespace {

/// A width must be this many times the rounding error for codes to follow the data.
constexpr double resolution_margin = 100;
/// A longer centre is not printed if a file will hold it.
constexpr std::size_t longest_printed_center = 16;

void explain_fit(const Spec& spec, const FitOptions& fields, const std::optional<std::string>& spec_path,
                 bool chose_domain) {
  const std::string_view chosen = !fields.center ? "width" : fields.width ? "width and the centre" : "centre";
  say(fmt::format("chose the {} from this data; codes of a separate fit look alike but are not comparable",
                  chosen));
  std::vector<std::string> ways;
  if (spec.center.values().size() <= longest_printed_center || !spec_path) {
    ways.push_back(fmt::format("{}--width {} --center {}",
                               chose_domain ? "--domain " + domain_text(spec.domain) + " " : "", spec.width,
                               fmt::join(spec.center.values(), ",")));
  }
  if (spec_path) ways.push_back("--spec " + *spec_path);
  say(fmt::format("to repeat this fit, add {}", fmt::join(ways, " or ")));
}

void warn_of_rounding(const Spec& spec, const Batch& batch) {
  const double rounding = resolution(spec, batch);
  if (spec.width >= resolution_margin * rounding) return;
  say_warning(
      fmt::format("float32 rounds these items by about {:.2g}, too much for the width {}; give a --center "
                  "near the values (or --center auto), or a larger --width",
                  rounding, spec.width));
}

}  // namespace

Spec with_span_of(const io::Items& curves, Spec spec) {
  Interval all = span(curves.batches.front());
  for (const Batch& batch : std::span(curves.batches).subspan(1)) {
    const Interval one = span(batch);
    all = {std::min(all.lower, one.lower), std::max(all.upper, one.upper)};
  }
  spec.domain = {all};
  say(fmt::format("the domain is these curves' span; for codes that compare with theirs, add --domain {}",
                  domain_text(spec.domain)));
  return resolve(spec);
}

std::optional<Spec> suit_spec_to_items(const Spec& spec, const FitOptions& fields, const io::Items& items,
                                       const std::optional<std::string>& spec_path, int threads,
                                       bool chose_domain) {
  const bool must_fit = fields.width || fields.center;
  if (!must_fit && spec.width == 0) return spec;
  const io::Items subset = io::choose_subset(items, threads);
  const Batch& batch = subset.batches.front();
  try {
    const Spec fitted = must_fit ? fit(spec, batch, fields) : spec;
    if (must_fit) explain_fit(fitted, fields, spec_path, chose_domain);
    if (!fields.width) warn_of_rounding(fitted, batch);
    return fitted;
  } catch (const DataError&) {
    // Hashing finds the same bad items, and can name them.
    return must_fit ? std::nullopt : std::optional(spec);
  }
}

}  // namespace flsh::cli
