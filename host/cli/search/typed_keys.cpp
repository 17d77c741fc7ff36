#include "cli/search/typed_keys.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>
#include <optional>
#include <set>
#include <string_view>

#include "cli/terminal/console.hpp"
#include "flsh/error.hpp"
#include "io/table/columns.hpp"
#include "io/table/records.hpp"
#include "io/text/key.hpp"
#include "io/text/message.hpp"
#include "io/text/number.hpp"
#include "request/keys/key_finder.hpp"

namespace flsh::cli {
namespace {

/// The key that these cells make when they are read from a table.
template <class Cells>
std::string key_as_read(const Cells& cells) {
  std::vector<std::string> read;
  read.reserve(cells.size());
  for (const std::string_view cell : cells) read.push_back(io::key_cell(cell));
  return io::key_of_cells(read);
}

/// Whether reading could change the key: it may be padded, guarded by an apostrophe, or hold an accent apart
/// from its letter.
bool may_read_otherwise(std::string_view key) {
  constexpr char kFirstByteOfAccents = '\xCC';
  return !io::has_plain_ends(key) || key.find(kFirstByteOfAccents) != key.npos ||
         key.find(io::kKeySeparator) != key.npos;
}

/// Python keeps keys as they are, where the program trims them. And the items of an index from Python could
/// be given by id before it kept keys, which still works unless some key is a number too.
std::vector<std::int64_t> find_among_python_keys(const IndexKeys& keys, const std::string& key) {
  std::vector<std::int64_t> ids;
  bool has_numbers = false;
  std::string buffer;
  for (std::int64_t id = 0; id < keys.index().next_id(); ++id) {
    const std::string_view stored = keys.key(id, buffer);
    has_numbers = has_numbers || io::parse_plain_integer<std::int64_t>(stored);
    if (may_read_otherwise(stored) && key_as_read(io::cells_of_key(stored)) == key &&
        keys.index().contains(id))
      ids.push_back(id);
  }
  const std::optional<std::int64_t> id = io::parse_plain_integer<std::int64_t>(key);
  if (!ids.empty() || has_numbers || !id || !keys.index().contains(*id)) return ids;
  say_warning(fmt::format("no item has the key {}, so it is taken as the id of {}; give that key instead",
                          *id, io::excerpt(io::key_as_csv(keys.key(*id)))));
  return {*id};
}

std::string suggest_keys(const IndexKeys& keys, const std::string& key) {
  std::vector<std::string> typed;
  for (const std::int64_t id : request::ids_with_similar_keys(keys, key))
    typed.push_back(io::excerpt(io::key_as_csv(keys.key(id))));
  return typed.empty() ? "it is empty" : fmt::format("the keys most like it are {}", fmt::join(typed, ", "));
}

bool has_python_keys(const IndexKeys& keys) { return !request::key_types(keys.index()).empty(); }

}  // namespace

std::vector<std::int64_t> find_typed_keys(const IndexKeys& keys, const std::vector<std::string>& typed_keys) {
  request::KeyFinder finder;
  std::vector<std::int64_t> ids;
  for (const std::string& typed : typed_keys) {
    const std::string key = key_as_read(io::split_list(typed));
    std::vector<std::int64_t> found = finder.ids_of(keys, key);
    if (found.empty() && has_python_keys(keys)) found = find_among_python_keys(keys, key);
    if (found.empty()) {
      throw UsageError(fmt::format("the index has no item {} (by {}); {}", io::excerpt(typed),
                                   fmt::join(keys.columns(), ","), suggest_keys(keys, key)));
    }
    if (found.size() > 1)
      say(fmt::format("{} items have the key {}; took them all", io::with_commas(std::ssize(found)),
                      io::excerpt(typed)));
    ids.insert(ids.end(), found.begin(), found.end());
  }
  return ids;
}

void select_by_key(const IndexKeys& keys, const std::vector<io::Condition>& conditions,
                   std::vector<std::int64_t>& ids) {
  if (conditions.empty()) return;
  const std::vector<std::string_view> names(keys.columns().begin(), keys.columns().end());
  const io::Columns columns(names, names.size());
  std::map<std::size_t, std::set<std::string>> wanted;
  for (const io::Condition& condition : conditions) {
    const std::vector<std::size_t> named = columns.named(condition.column);
    if (named.empty()) {
      throw UsageError(fmt::format("--where: the index has no key column {}; it keeps only its keys, by {}",
                                   io::excerpt(condition.column), fmt::join(names, ",")));
    }
    wanted[named.front()].insert(io::key_cell(condition.text));
  }
  std::erase_if(ids, [&](std::int64_t id) {
    const std::string key = keys.key(id);
    const std::vector<std::string_view> cells = io::cells_of_key(key);
    return std::ranges::any_of(wanted, [&](const auto& filter) {
      return filter.first >= cells.size() || !filter.second.contains(io::key_cell(cells[filter.first]));
    });
  });
  if (ids.empty()) say_warning("--where keeps none of the queries");
}

request::NewKeys keys_of(const GoodItems& items) {
  request::NewKeys found;
  if (items.all.names.has_keys()) found.columns = items.all.names.columns();
  for (const std::int64_t place : items.places) found.keys.push_back(items.all.names.key(place));
  return found;
}

request::NewKeys keys_to_add(const IndexKeys& keys, const GoodItems& items) {
  if (items.places.empty()) return {};
  request::NewKeys added = keys_of(items);
  if (!keys.suit(added.columns)) {
    const std::string difference =
        fmt::format("the new items are named by {}, but those of the index by {}",
                    fmt::join(items.all.names.columns(), ","), fmt::join(keys.columns(), ","));
    // As in Python, an index from there takes items without keys.
    if (!added.columns.empty() || !has_python_keys(keys)) throw UsageError(difference + "; see --by");
    say_warning(difference + ", so they get their ids as keys; see --by");
    return {};
  }
  if (!keys.has_columns()) return added;
  if (const std::string warning = keys.arrange(added); !warning.empty())
    say_warning(warning + "; if that is wrong, list them in the index's order with --by");
  if (const std::optional<std::size_t> item = request::KeyFinder().first_present(keys, added.keys)) {
    throw DataError(fmt::format("the index already has an item {}; to replace it, also give it to --remove",
                                io::excerpt(io::key_as_csv(added.keys[*item]))));
  }
  return added;
}

}  // namespace flsh::cli
