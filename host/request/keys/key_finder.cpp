#include "request/keys/key_finder.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <functional>
#include <numeric>
#include <queue>
#include <utility>

#include "io/text/unicode.hpp"

namespace flsh::request {
namespace {

bool is_same_letter(char a, char b) { return a == b || io::ascii_lower(a) == io::ascii_lower(b); }

/// What is left of two keys without the start and the end that they share.
std::pair<std::string_view, std::string_view> differing_parts(std::string_view a, std::string_view b) {
  const auto start = std::mismatch(a.begin(), a.end(), b.begin(), b.end(), is_same_letter).first - a.begin();
  a.remove_prefix(start);
  b.remove_prefix(start);
  const auto end =
      std::mismatch(a.rbegin(), a.rend(), b.rbegin(), b.rend(), is_same_letter).first - a.rbegin();
  a.remove_suffix(end);
  b.remove_suffix(end);
  return {a, b};
}

/// The Levenshtein distance. It ignores the case of ASCII letters, and looks only at the start of a long key.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  constexpr std::size_t kLongest = 64;
  b = b.substr(0, kLongest);
  std::array<std::size_t, kLongest + 1> row = {};
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a.substr(0, kLongest)) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 0; j < b.size(); ++j) {
      const std::size_t replaced = diagonal + (is_same_letter(letter, b[j]) ? 0 : 1);
      diagonal = row[j + 1];
      row[j + 1] = std::min({replaced, row[j] + 1, diagonal + 1});
    }
  }
  return row[b.size()];
}

}  // namespace

std::size_t KeyFinder::bucket_of(std::string_view key) const {
  return std::hash<std::string_view>()(key) & (newest_.size() - 1);
}

void KeyFinder::catch_up(const IndexKeys& keys) {
  const auto count = static_cast<std::size_t>(keys.index().next_id());
  if (count > newest_.size()) {
    newest_.assign(std::bit_ceil(count), kEnd);
    older_.clear();
  }
  std::string buffer;
  while (older_.size() < count) {
    const auto id = static_cast<std::uint32_t>(older_.size());
    older_.push_back(std::exchange(newest_[bucket_of(keys.key(id, buffer))], id));
  }
}

std::uint32_t KeyFinder::next_match(const IndexKeys& keys, std::string_view key, std::uint32_t id) const {
  std::string buffer;
  while (id != kEnd && !(keys.index().contains(id) && keys.key(id, buffer) == key)) id = older_[id];
  return id;
}

std::vector<std::int64_t> KeyFinder::ids_of(const IndexKeys& keys, std::string_view key) {
  // Filling the table takes about as long as this many passes over the keys, and most runs look up one.
  constexpr int kMostPasses = 6;
  std::vector<std::int64_t> ids;
  if (newest_.empty() && ++passes_ <= kMostPasses) {
    std::string buffer;
    const std::int64_t count = keys.index().next_id();
    for (std::int64_t id = 0; id < count; ++id) {
      if (keys.key(id, buffer) == key && keys.index().contains(id)) ids.push_back(id);
    }
    return ids;
  }
  catch_up(keys);
  for (std::uint32_t id = next_match(keys, key, newest_[bucket_of(key)]); id != kEnd;
       id = next_match(keys, key, older_[id])) {
    ids.push_back(id);
  }
  std::ranges::reverse(ids);
  return ids;
}

std::optional<std::size_t> KeyFinder::first_present(const IndexKeys& keys, const io::KeyList& added) {
  catch_up(keys);
  for (std::size_t item = 0; item < added.size(); ++item) {
    if (next_match(keys, added[item], newest_[bucket_of(added[item])]) != kEnd) return item;
  }
  return std::nullopt;
}

std::vector<std::int64_t> ids_with_similar_keys(const IndexKeys& keys, std::string_view key) {
  constexpr std::size_t kMostSuggested = 3;
  // The edit distance is too slow for millions of keys, so only this many get one: those whose differing
  // part is shortest. After one slip of the hand, that part of the right key has one or two characters.
  constexpr std::size_t kShortlisted = 4096;
  using Scored = std::pair<std::size_t, std::int64_t>;
  std::priority_queue<Scored> shortlist;
  std::string buffer;
  const std::int64_t count = keys.index().next_id();
  for (std::int64_t id = 0; id < count; ++id) {
    const auto [typed, stored] = differing_parts(key, keys.key(id, buffer));
    const Scored scored = {std::max(typed.size(), stored.size()), id};
    if ((shortlist.size() == kShortlisted && scored > shortlist.top()) || !keys.index().contains(id))
      continue;
    shortlist.push(scored);
    if (shortlist.size() > kShortlisted) shortlist.pop();
  }
  std::vector<Scored> nearest;
  for (; !shortlist.empty(); shortlist.pop()) {
    const std::int64_t id = shortlist.top().second;
    const auto [typed, stored] = differing_parts(key, keys.key(id, buffer));
    nearest.emplace_back(edit_distance(typed, stored), id);
  }
  std::ranges::sort(nearest);
  std::vector<std::int64_t> ids;
  for (std::size_t i = 0; i < std::min(nearest.size(), kMostSuggested); ++i) ids.push_back(nearest[i].second);
  return ids;
}

}  // namespace flsh::request
