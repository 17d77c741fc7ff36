#include "cli/options/domain.hpp"

#include "cli/options/values.hpp"
#include "io/table/records.hpp"

namespace flsh::cli {

std::vector<Interval> parse_domain(const std::string& text) {
  std::vector<Interval> domain;
  for (const std::string& side : io::split_list(text)) {
    const std::size_t colon = side.find(':');
    if (colon == side.npos) {
      domain.clear();
      break;
    }
    domain.push_back(
        {parse_real("--domain", side.substr(0, colon)), parse_real("--domain", side.substr(colon + 1))});
  }
  if (domain.empty())
    throw_bad_value("--domain", "an interval such as 0:1, or several such as 0:1,-2:2", text);
  return domain;
}

std::string domain_text(const std::vector<Interval>& domain) {
  std::string text;
  for (const Interval& side : domain)
    text += fmt::format("{}{}:{}", text.empty() ? "" : ",", side.lower, side.upper);
  return text;
}

}  // namespace flsh::cli
