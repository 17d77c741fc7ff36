#include "cli/search/index_keys.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>
#include <cstring>
#include <numeric>
#include <unordered_map>
#include <unordered_set>

#include "flsh/error.hpp"
#include "io/table/records.hpp"
#include "io/text/key.hpp"
#include "io/text/message.hpp"

namespace flsh::cli {
namespace {

std::string key_of_typed(const std::string& typed) {
  std::vector<std::string> cells = io::split_list(typed);
  for (std::string& cell : cells) cell = io::key_cell(cell);
  return io::key_of_cells(cells);
}

/// The Levenshtein distance. It ignores the case of ASCII letters, and looks only at the start of a long key.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  constexpr std::size_t kLongest = 64;
  b = b.substr(0, kLongest);
  std::size_t row[kLongest + 1];
  std::iota(row, row + b.size() + 1, 0);
  for (const char letter : a.substr(0, kLongest)) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 0; j < b.size(); ++j) {
      const std::size_t replaced = diagonal + (io::ascii_lower(letter) == io::ascii_lower(b[j]) ? 0 : 1);
      diagonal = row[j + 1];
      row[j + 1] = std::min({replaced, row[j] + 1, diagonal + 1});
    }
  }
  return row[b.size()];
}

}  // namespace

IndexKeys::IndexKeys(Index index)
    : index_(std::move(index)),
      text_(index_.attachment("cli/keys")),
      ends_(index_.attachment("cli/key_ends")) {
  if (!has_own_keys()) {
    columns_ = {"row"};
    return;
  }
  // Each name is followed by a separator, so that one empty name is still an attachment.
  for (const std::string_view name : io::cells_of_key(index_.attachment("cli/key_columns")))
    columns_.emplace_back(name);
  if (columns_.size() > 1) columns_.pop_back();
}

std::string IndexKeys::key(std::int64_t id) const {
  if (id >= count()) return fmt::to_string(id) + std::string(columns_.size() - 1, io::kKeySeparator);
  std::uint64_t begin = 0;
  std::uint64_t end = 0;
  if (id > 0) std::memcpy(&begin, ends_.data() + (id - 1) * 8, 8);
  std::memcpy(&end, ends_.data() + id * 8, 8);
  if (begin > end || end > text_.size()) throw DataError("the index is damaged: a key lies outside its list");
  return std::string(text_.substr(begin, end - begin));
}

std::string IndexKeys::suggestions(const std::string& key) const {
  constexpr std::size_t kMost = 3;
  std::vector<std::pair<std::size_t, std::int64_t>> nearest;
  for (std::int64_t id = 0; id < index_.next_id(); ++id) {
    if (!index_.contains(id)) continue;
    nearest.emplace_back(edit_distance(key, this->key(id)), id);
    std::ranges::sort(nearest);
    if (nearest.size() > kMost) nearest.pop_back();
  }
  std::vector<std::string> typed;
  typed.reserve(nearest.size());
  for (const auto& [distance, id] : nearest) typed.push_back(io::excerpt(io::key_as_csv(this->key(id))));
  return typed.empty() ? "it is empty" : fmt::format("the keys most like it are {}", fmt::join(typed, ", "));
}

std::vector<std::int64_t> IndexKeys::find(const std::vector<std::string>& typed_keys) const {
  std::unordered_map<std::string, std::vector<std::int64_t>> ids_of;
  for (const std::string& typed : typed_keys) ids_of[key_of_typed(typed)];
  for (std::int64_t id = 0; id < index_.next_id() && !ids_of.empty(); ++id) {
    const auto found = ids_of.find(key(id));
    if (found != ids_of.end() && index_.contains(id)) found->second.push_back(id);
  }
  std::vector<std::int64_t> ids;
  for (const std::string& typed : typed_keys) {
    const std::vector<std::int64_t>& found = ids_of[key_of_typed(typed)];
    if (found.empty()) {
      throw UsageError(fmt::format("the index has no item {} (by {}); {}", io::excerpt(typed),
                                   fmt::join(columns_, ","), suggestions(key_of_typed(typed))));
    }
    ids.insert(ids.end(), found.begin(), found.end());
  }
  return ids;
}

void IndexKeys::check_new(const io::ItemNames& names, const std::vector<std::int64_t>& items) const {
  if (names.has_keys() != has_own_keys() || names.columns().size() != columns_.size()) {
    throw UsageError(fmt::format("the new items are named by {}, but those of the index by {}; see --by",
                                 fmt::join(names.columns(), ","), fmt::join(columns_, ",")));
  }
  if (!names.has_keys()) return;
  std::unordered_set<std::string> fresh;
  for (const std::int64_t item : items) fresh.insert(names.key(item));
  for (std::int64_t id = 0; id < index_.next_id(); ++id) {
    if (!index_.contains(id) || !fresh.contains(key(id))) continue;
    throw DataError(fmt::format("the index already has an item {}; to replace it, also give it to --remove",
                                io::excerpt(io::key_as_csv(key(id)))));
  }
}

void IndexKeys::store(Index& index, const io::ItemNames& names,
                      const std::vector<std::int64_t>& items) const {
  std::string text;
  std::vector<std::uint64_t> ends;
  const std::int64_t first_new = index.next_id() - std::ssize(items);
  for (std::int64_t id = 0; id < first_new; ++id) {
    if (index.contains(id)) text += key(id);
    ends.push_back(text.size());
  }
  // Rows count on from those of earlier inputs.
  const auto number_in = [](std::string_view digits, std::int64_t otherwise) {
    std::from_chars(digits.data(), digits.data() + digits.size(), otherwise);
    return std::clamp<std::int64_t>(otherwise, 0, INT64_MAX / 4);
  };
  const std::int64_t first_row = std::max(first_new, number_in(index_.attachment("cli/rows"), 0));
  const auto row_of = [&](std::int64_t item) { return first_row + number_in(names.key(item), 0); };
  for (const std::int64_t item : items) {
    text += names.has_keys() ? names.key(item) : fmt::to_string(row_of(item));
    ends.push_back(text.size());
  }
  index.attach("cli/keys", text);
  index.attach("cli/key_ends", {reinterpret_cast<const char*>(ends.data()), ends.size() * 8});
  if (items.empty()) return;
  if (!names.has_keys()) index.attach("cli/rows", fmt::to_string(row_of(items.back()) + 1));
  if (names.has_keys() && !has_own_keys())
    index.attach("cli/key_columns", io::key_of_cells(names.columns()) + io::kKeySeparator);
}

}  // namespace flsh::cli
