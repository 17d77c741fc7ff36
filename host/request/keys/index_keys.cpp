#include "request/keys/index_keys.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <utility>

#include "flsh/columns.hpp"
#include "flsh/error.hpp"
#include "io/table/column_order.hpp"
#include "io/text/key.hpp"
#include "io/text/number.hpp"

namespace flsh::request {
namespace {

constexpr const char* kKeyColumnsName = "cli/key_columns";
constexpr const char* kKeyTypesName = "cli/key_types";
constexpr const char* kNextRowName = "cli/rows";

std::string name_of_run(std::string_view part, std::size_t run) {
  return run == 0 ? fmt::format("cli/{}", part) : fmt::format("cli/{}/{}", part, run);
}

/// Each word is followed by a separator, so that one empty word is still an attachment.
void attach_words(Index& index, const char* name, const std::vector<std::string>& words) {
  index.attach(name, io::key_of_cells(words) + io::kKeySeparator);
}

std::vector<std::string> attached_words(const Index& index, const char* name) {
  const std::string_view bytes = index.attachment(name);
  if (bytes.empty()) return {};
  std::vector<std::string_view> words = io::cells_of_key(bytes);
  if (words.size() > 1) words.pop_back();
  return {words.begin(), words.end()};
}

std::int64_t row_number(std::string_view digits) {
  // The bound keeps the sum of two from overflowing, whatever a file holds.
  return std::clamp<std::int64_t>(io::parse_plain_integer<std::int64_t>(digits).value_or(0), 0,
                                  INT64_MAX / 4);
}

}  // namespace

IndexKeys::IndexKeys(Index index)
    : index_(std::move(index)), columns_(attached_words(index_, kKeyColumnsName)) {
  has_columns_ = !columns_.empty();
  if (!has_columns_) columns_ = {"row"};
  while (true) {
    const std::string_view ends = index_.attachment(name_of_run("key_ends", runs_.size()));
    if (ends.empty()) break;
    runs_.push_back({stored_count(), index_.attachment(name_of_run("keys", runs_.size())), ends});
  }
}

std::string IndexKeys::key(std::int64_t id) const {
  std::string buffer;
  return std::string(key(id, buffer));
}

std::string_view IndexKeys::key(std::int64_t id, std::string& buffer) const {
  const auto run = std::ranges::find_if(runs_, [id](const Run& each) { return id < each.end_id(); });
  if (run == runs_.end()) {
    buffer = fmt::to_string(id);
    return buffer.append(columns_.size() - 1, io::kKeySeparator);
  }
  const auto end_of = [&](std::int64_t place) {
    std::uint64_t end = 0;
    if (place >= 0) std::memcpy(&end, run->ends.data() + place * sizeof end, sizeof end);
    return end;
  };
  const std::uint64_t begin = end_of(id - run->first_id - 1);
  const std::uint64_t end = end_of(id - run->first_id);
  if (begin > end || end > run->text.size())
    throw DataError("the index is damaged: a key lies outside its list");
  return run->text.substr(begin, end - begin);
}

bool IndexKeys::suit(const std::vector<std::string>& new_columns) const {
  return new_columns.size() == (has_columns_ ? columns_.size() : 0);
}

std::string IndexKeys::arrange(NewKeys& added) const {
  if (added.columns.size() < 2) return {};
  const ColumnMatch match = match_columns({columns_}, {added.columns});
  if (match.first_difference) {
    return fmt::format(
        "the key columns have other names ({}), so they go by position",
        io::describe_difference({columns_}, "the index", {added.columns}, *match.first_difference));
  }
  if (match.order.empty()) return {};
  io::KeyList arranged;
  std::vector<std::string> cells(columns_.size());
  for (std::size_t item = 0; item < added.keys.size(); ++item) {
    const std::vector<std::string_view> as_given = io::cells_of_key(added.keys[item]);
    for (std::size_t i = 0; i < cells.size(); ++i) cells[i] = as_given.at(match.order[i]);
    arranged.push_back(io::key_of_cells(cells));
  }
  added = {columns_, std::move(arranged)};
  return {};
}

void IndexKeys::append(Index& grown, const NewKeys& added) const {
  if (added.keys.size() == 0) return;
  const std::int64_t first_new = grown.next_id() - static_cast<std::int64_t>(added.keys.size());
  // The new keys absorb every earlier run that is not twice as long, so each key is copied only a
  // logarithmic number of times.
  std::size_t first_run = runs_.size();
  for (; first_run > 0; --first_run) {
    const Run& run = runs_[first_run - 1];
    if (run.end_id() - run.first_id > 2 * (grown.next_id() - run.end_id())) break;
  }
  if (!added.columns.empty()) {
    if (!has_columns_) attach_words(grown, kKeyColumnsName, added.columns);
    return replace_runs(first_run, grown, added.keys);
  }
  // Rows count on from those of earlier inputs.
  const std::int64_t first_row = std::max(first_new, row_number(index_.attachment(kNextRowName)));
  io::KeyList rows;
  std::int64_t row = 0;
  for (std::size_t item = 0; item < added.keys.size(); ++item) {
    row = first_row + row_number(added.keys[item]);
    rows.push_back(fmt::to_string(row));
  }
  grown.attach(kNextRowName, fmt::to_string(row + 1));
  replace_runs(first_run, grown, rows);
}

void IndexKeys::pack(Index& index) {
  const IndexKeys keys(index);
  const bool has_removed_items = index.size() < index.next_id();
  if (keys.runs_.size() > 1 || (keys.are_stored() && has_removed_items)) keys.replace_runs(0, index, {});
}

/// Makes one run of those from `first_run` on and of the keys of the target's newest items.
void IndexKeys::replace_runs(std::size_t first_run, Index& target, const io::KeyList& newest) const {
  std::string text;
  std::vector<std::uint64_t> ends;
  std::string buffer;
  const std::int64_t first_new = target.next_id() - static_cast<std::int64_t>(newest.size());
  for (std::int64_t id = first_run == 0 ? 0 : runs_[first_run - 1].end_id(); id < first_new; ++id) {
    if (target.contains(id)) text += key(id, buffer);
    ends.push_back(text.size());
  }
  for (std::size_t item = 0; item < newest.size(); ++item) {
    text += newest[item];
    ends.push_back(text.size());
  }
  for (std::size_t run = first_run + 1; run < runs_.size(); ++run) {
    for (const std::string_view part : {"keys", "key_ends"}) target.attach(name_of_run(part, run), {});
  }
  target.attach(name_of_run("keys", first_run), text);
  target.attach(name_of_run("key_ends", first_run),
                {reinterpret_cast<const char*>(ends.data()), ends.size() * sizeof(std::uint64_t)});
}

std::vector<std::string> key_types(const Index& index) { return attached_words(index, kKeyTypesName); }

void set_key_types(Index& index, const std::vector<std::string>& types) {
  attach_words(index, kKeyTypesName, types);
}

std::vector<std::string> result_columns(const std::vector<std::string>& left_columns, bool has_rank,
                                        const std::vector<std::string>& right_columns, const Index& index) {
  std::vector<std::string> header = left_columns;
  if (has_rank) header.emplace_back("rank");
  for (const std::string& column : right_columns) header.push_back(fmt::format("neighbor_{}", column));
  header.emplace_back(index.keeps_items() ? "distance" : "embedded_distance");
  return header;
}

}  // namespace flsh::request
