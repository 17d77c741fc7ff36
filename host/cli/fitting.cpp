#include "cli/fitting.hpp"

#include <fmt/ranges.h>

#include <vector>

#include "cli/spec_report.hpp"
#include "cli/terminal/console.hpp"
#include "flsh/error.hpp"
#include "request/request.hpp"

namespace flsh::cli {
namespace {

/// A longer centre is not printed if a file will hold it.
constexpr std::size_t kLongestPrintedCenter = 16;

/// The flag that gives this domain again.
std::string domain_flag(const Interval& span) {
  return fmt::format("--domain {}:{}", span.lower, span.upper);
}

/// The flags that give the fitted spec again, or nothing if the fit learned more than flags can hold.
std::string flags_of_fit(Spec asked, const Spec& fitted, const request::OpenFields& open) {
  asked.width = fitted.width;
  asked.max_norm = fitted.max_norm;
  asked.center = fitted.center;
  if (fingerprint(asked) != fingerprint(fitted)) return {};
  std::string flags = open.domain ? domain_flag(fitted.domain.front()) + " " : "";
  flags += fitted.max_norm > 0 ? fmt::format("--max-norm {}", fitted.max_norm)
                               : fmt::format("--width {}", fitted.width);
  if (fitted.width > 0 || open.center)
    flags += fmt::format(" --center {}", fmt::join(fitted.center.values(), ","));
  return flags;
}

void explain_fit(const Spec& asked, const request::Request& request,
                 const std::optional<std::string>& spec_path) {
  const Spec& fitted = request.spec;
  std::vector<std::string> chosen = lacking_parts(asked);
  if (fitted.max_norm != asked.max_norm) chosen.back() = "bound on norms";
  if (request.open.center) chosen.emplace_back("centre");
  say(fmt::format("chose the {} from this data; codes of a separate fit look alike but are not comparable",
                  fmt::join(chosen, " and the ")));
  std::vector<std::string> ways;
  const std::string flags = flags_of_fit(asked, fitted, request.open);
  if (!flags.empty() && (fitted.center.values().size() <= kLongestPrintedCenter || !spec_path))
    ways.push_back(flags);
  if (spec_path) ways.push_back("--spec " + *spec_path);
  say(ways.empty() ? "to repeat this fit, save its spec with -o, and give that to --spec"
                   : fmt::format("to repeat this fit, add {}", fmt::join(ways, " or ")));
}

void warn_of_rounding(const Spec& spec, const Batch& batch) {
  try {
    const std::optional<double> rounding = request::harmful_rounding(spec, batch);
    if (!rounding) return;
    say_warning(
        fmt::format("float32 rounds these items by about {:.2g}, too much for the width {}; give a --center "
                    "near the values (or --center auto), or a larger --width",
                    *rounding, spec.width));
  } catch (const DataError&) {
    // Hashing finds the same bad items, and can name them.
  }
}

}  // namespace

void take_shape(request::Request& request, const io::Dataset& items) {
  request.take_bit_length(items.bit_length);
  request.take_span(items.batches);
  if (!request.open.domain) return;
  say("the domain is these curves' span; for codes that compare with theirs, add " +
      domain_flag(request.spec.domain.front()));
}

void fit_and_explain(request::Request& request, const io::Dataset& items,
                     const std::optional<std::string>& spec_path, int threads) {
  const Spec asked = request.spec;
  request.fit(items.batches, threads);
  if (request.open.need_fit()) explain_fit(asked, request, spec_path);
  if (asked.width > 0)
    warn_of_rounding(request.spec, request::choose_subset(items.batches, threads).batches.front());
}

}  // namespace flsh::cli
