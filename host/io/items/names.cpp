#include "io/items/names.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "io/text/key.hpp"
#include "io/text/message.hpp"

namespace flsh::io {

void ItemNames::add_row(std::int64_t item, std::int64_t row) {
  if (row - item != runs_.back().row - runs_.back().item) runs_.push_back({item, row});
}

std::vector<std::string> ItemNames::columns() const {
  return has_keys() ? key_columns_ : std::vector<std::string>{"row"};
}

std::int64_t ItemNames::row(std::int64_t item) const {
  const auto next = std::ranges::partition_point(runs_, [&](Run run) { return run.item <= item; });
  return next[-1].row + (item - next[-1].item);
}

std::string ItemNames::key(std::int64_t item) const {
  return has_keys() ? std::string(keys_[static_cast<std::size_t>(item)]) : fmt::to_string(row(item));
}

std::string ItemNames::describe(std::int64_t item) const {
  if (has_keys()) return "item " + excerpt(fmt::to_string(fmt::join(cells_of_key(key(item)), ",")));
  const std::int64_t number = row(item);
  const File* const file = file_of_row(number);
  return file == nullptr ? "the only item" : fmt::format("{}, row {}", file->name, number - file->first_row);
}

const ItemNames::File* ItemNames::file_of_row(std::int64_t row) const {
  const auto next =
      std::ranges::partition_point(files_, [&](const File& file) { return file.first_row <= row; });
  return next == files_.begin() ? nullptr : &next[-1];
}

void ItemNames::key_by_file(std::int64_t items) {
  bool shares_file = false;
  for (std::int64_t item = 1; item < items && !shares_file; ++item)
    shares_file = file_of_row(row(item)) == file_of_row(row(item - 1));
  key_columns_ = {std::string(kFileColumn)};
  if (shares_file) key_columns_.emplace_back("row");
  for (std::int64_t item = 0; item < items; ++item) {
    const File& file = *file_of_row(row(item));
    std::vector<std::string> cells = {key_cell(file.name)};
    if (shares_file) cells.push_back(fmt::to_string(row(item) - file.first_row));
    keys_.push_back(key_of_cells(cells));
  }
}

ItemNames ItemNames::only(const std::vector<bool>& is_kept) const {
  ItemNames kept;
  kept.key_columns_ = key_columns_;
  kept.files_ = files_;
  std::int64_t count = 0;
  for (std::size_t item = 0; item < is_kept.size(); ++item) {
    if (!is_kept[item]) continue;
    if (has_keys()) {
      kept.keys_.push_back(keys_[item]);
    } else {
      kept.add_row(count++, row(static_cast<std::int64_t>(item)));
    }
  }
  return kept;
}

}  // namespace flsh::io
