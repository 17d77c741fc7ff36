#include "cli/options/unused.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <string>

#include "cli/terminal/console.hpp"

namespace flsh::cli {

void warn_if_given(const Arguments& arguments, const std::vector<std::string_view>& names,
                   std::string_view reason) {
  std::vector<request::Unused> unused;
  for (const std::string_view name : names) {
    if (arguments.has(name)) unused.push_back({std::string(name), std::string(reason)});
  }
  warn_of_unused(unused);
}

std::vector<std::string_view> names_in(const std::vector<OptionGroup>& groups) {
  std::vector<std::string_view> names;
  for (const OptionGroup& group : groups) {
    for (const Option& option : group.options) names.push_back(option.name());
  }
  return names;
}

void warn_of_unused(const std::vector<request::Unused>& unused) {
  // Options with one reason share a line.
  for (auto next = unused.begin(); next != unused.end();) {
    const std::string& reason = next->reason;
    std::vector<std::string_view> flags;
    for (; next != unused.end() && next->reason == reason; ++next) flags.emplace_back(next->flag);
    say_warning(fmt::format("{} {} no effect, as {}", fmt::join(flags, ", "),
                            flags.size() == 1 ? "has" : "have", reason));
  }
}

}  // namespace flsh::cli
