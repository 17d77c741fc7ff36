#include "flsh/columns.hpp"

#include <algorithm>
#include <string_view>
#include <unordered_map>

#include "base/code_points.hpp"

namespace flsh {
namespace {

using NameList = std::vector<std::string>;

/// For each known name, its place among the later ones. Empty unless both have the same names, each once.
std::vector<std::size_t> order_by_name(const NameList& known, const NameList& later) {
  if (known.size() != later.size()) return {};
  std::unordered_map<std::string_view, std::size_t> places;
  for (std::size_t place = 0; place < later.size(); ++place) places.emplace(later[place], place);
  std::vector<std::size_t> order;
  for (const std::string& name : known) {
    const auto found = places.find(name);
    if (found == places.end()) return {};
    order.push_back(found->second);
    places.erase(found);
  }
  return order;
}

NameList folded_names(const NameList& names) {
  NameList all;
  all.reserve(names.size());
  for (const std::string& name : names) {
    // The hyphen of a name such as -1 is its sign.
    all.emplace_back(name.starts_with('-') ? "-" : "").append(folded_utf8(name));
  }
  return all;
}

/// Whether the names are those that pandas or Polars gives the columns of a bare array.
bool only_count_columns(const NameList& folded) {
  constexpr std::string_view kPolarsPrefix = "column";
  for (std::size_t place = 0; place < folded.size(); ++place) {
    std::string_view name = folded[place];
    if (name.starts_with(kPolarsPrefix)) name.remove_prefix(kPolarsPrefix.size());
    if (name != std::to_string(place)) return false;
  }
  return true;
}

}  // namespace

ColumnMatch match_columns(const ColumnNames& known, const ColumnNames& later) {
  if (known.names.empty() || later.names.empty() || known.meaning != later.meaning) return {};
  if (known.names == later.names) return {};
  // Only coordinates must be equally many. A model's last parameters may be left out, for example.
  if (!known.meaning.empty() && known.names.size() != later.names.size()) return {};
  if (auto order = order_by_name(known.names, later.names); !order.empty()) return {std::move(order)};

  const NameList folded_known = folded_names(known.names);
  const NameList folded_later = folded_names(later.names);
  if (folded_known == folded_later) return {};
  if (auto order = order_by_name(folded_known, folded_later); !order.empty()) return {std::move(order)};
  if (only_count_columns(folded_known) || only_count_columns(folded_later)) return {};
  return {.first_difference = std::ranges::mismatch(folded_known, folded_later).in1 - folded_known.begin()};
}

}  // namespace flsh
