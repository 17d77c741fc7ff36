#include "io/items/key_doubts.hpp"

#include <fmt/format.h>

#include <cstddef>
#include <cstdint>
#include <set>
#include <string>
#include <string_view>
#include <utility>

#include "io/text/key.hpp"
#include "io/text/period.hpp"

namespace flsh::io {
namespace {

/// Spreadsheets and pivot tables write a key only in the first of its rows.
void warn_of_empty_key(const ItemNames& names, const ReadContext& context) {
  const KeyList& keys = names.keys();
  for (std::size_t item = 1; item < keys.size(); ++item) {
    if (keys[item].find_first_not_of(kKeySeparator) != std::string_view::npos) continue;
    return context.warn(
        "the rows whose key is empty make an item of their own; if they belong to the key above them, write "
        "it in each row");
  }
}

/// "1m" is a minute. If all the times are whole days, a month was meant.
void warn_of_minutes(const ItemNames& names, const InputOptions& options, const ReadContext& context) {
  const KeyList& keys = names.keys();
  for (std::size_t key = 0; key < options.by.size() && keys.size() > 1; ++key) {
    const std::string& reference = options.by[key];
    const std::string length = reference.substr(reference.rfind(':') + 1);
    if (!length.ends_with('m') || length == reference || !Period::parse(length)) continue;
    const std::size_t cell = options.by_file ? key + 1 : key;
    std::size_t item = 0;
    while (item < keys.size() && cells_of_key(keys[item])[cell].ends_with("T00:00:00Z")) ++item;
    if (item < keys.size()) continue;
    context.warn(fmt::format(
        "{0} counts minutes, but all the times are whole days; write {0}o for months, or {0}in", length));
  }
}

/// Text that was pasted from a web page has no-break spaces, which look like any other.
void warn_of_no_break_spaces(const ItemNames& names, const ReadContext& context) {
  constexpr std::string_view kNoBreakSpace = "\u00A0";
  const KeyList& keys = names.keys();
  std::set<std::string, std::less<>> look_alikes;
  for (std::size_t item = 0; item < keys.size(); ++item) {
    if (keys[item].find(kNoBreakSpace) == std::string_view::npos) continue;
    std::string key(keys[item]);
    for (std::size_t at = 0; (at = key.find(kNoBreakSpace, at)) != key.npos;)
      key.replace(at, kNoBreakSpace.size(), 1, ' ');
    look_alikes.insert(std::move(key));
  }
  for (std::size_t item = 0; item < keys.size() && !look_alikes.empty(); ++item) {
    if (!look_alikes.contains(keys[item])) continue;
    return context.warn(
        names.describe(static_cast<std::int64_t>(item)) +
        " is also written with a no-break space, and those rows make another item; write it one way");
  }
}

}  // namespace

void warn_of_odd_keys(const ItemNames& names, const InputOptions& options, const ReadContext& context) {
  warn_of_empty_key(names, context);
  warn_of_minutes(names, options, context);
  warn_of_no_break_spaces(names, context);
}

}  // namespace flsh::io
