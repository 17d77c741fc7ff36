#include "io/items/groups.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <map>
#include <utility>

#include "flsh/error.hpp"
#include "io/text/message.hpp"

namespace flsh::io {
namespace {

void keep_only(Groups& groups, const std::vector<bool>& is_kept) {
  std::vector<std::int64_t> offsets = {0};
  for (std::size_t item = 0; item < is_kept.size(); ++item) {
    if (!is_kept[item]) continue;
    const std::int64_t length = groups.length(static_cast<std::int64_t>(item));
    const auto move_up = [&](auto* list) {
      if (list != nullptr)
        std::memmove(list + offsets.back(), list + groups.offsets[item], length * sizeof *list);
    };
    for (PagedVector<double>& list : groups.lists) move_up(list.data());
    move_up(groups.words.data());
    offsets.push_back(offsets.back() + length);
  }
  for (PagedVector<double>& list : groups.lists) list.resize(static_cast<std::size_t>(offsets.back()));
  groups.offsets = std::move(offsets);
  groups.names = groups.names.only(is_kept);
}

void drop_missing_entries(Groups& groups) {
  std::int64_t kept = 0;
  std::int64_t entry = 0;
  for (std::int64_t& end : groups.offsets) {
    for (; entry < end; ++entry) {
      const auto lacks_it = [&](const PagedVector<double>& list) { return std::isnan(list.data()[entry]); };
      if (std::ranges::any_of(groups.lists, lacks_it)) continue;
      for (PagedVector<double>& list : groups.lists) list.data()[kept] = list.data()[entry];
      ++kept;
    }
    end = kept;
  }
  groups.missing += entry - kept;
  for (PagedVector<double>& list : groups.lists) list.resize(static_cast<std::size_t>(kept));
}

std::string why_nothing_is_left(const RowCounts& rows, std::int64_t small_items, std::string_view fewest) {
  if (rows.all == 0) return "the input has no rows of data";
  if (rows.filtered == rows.all) return fmt::format("none of {} matches --where", counted(rows.all, "row"));
  if (rows.filtered + rows.bad == rows.all) return "every row is bad";
  if (small_items > 0) return fmt::format("none has the {} that --min-samples asks for", fewest);
  return "every value is missing";
}

}  // namespace

std::int64_t Groups::common_length() const {
  const std::int64_t length = size() > 0 ? offsets[1] : 0;
  const auto differs = [&](std::int64_t first, std::int64_t last) { return last - first != length; };
  return std::ranges::adjacent_find(offsets, differs) == offsets.end() ? length : 0;
}

void drop_small_groups(Groups& groups, std::int64_t fewest, const ReadContext& context,
                       std::string_view entry) {
  constexpr std::size_t kMostNamed = 10;
  std::vector<bool> is_kept(static_cast<std::size_t>(groups.size()));
  std::vector<std::string> empty_names;
  std::int64_t empty_items = 0;
  std::int64_t small_items = 0;
  for (std::int64_t item = 0; item < groups.size(); ++item) {
    const std::int64_t length = groups.length(item);
    is_kept[item] = length > 0 && length >= fewest;
    if (!is_kept[item]) ++(length == 0 ? empty_items : small_items);
    if (length == 0 && empty_names.size() < kMostNamed) empty_names.push_back(groups.names.describe(item));
  }
  if (empty_items + small_items == groups.size()) {
    throw DataError("there is no item: " +
                    why_nothing_is_left(groups.rows, small_items, counted(fewest, entry)));
  }
  if (empty_items > 0) {
    context.note(fmt::format("of {}, skipped {} with no value: {}{}", counted(groups.size(), "item"),
                             with_commas(empty_items), fmt::join(empty_names, "; "),
                             empty_items > std::ssize(empty_names) ? "; ..." : ""));
  }
  if (small_items > 0) {
    context.note(fmt::format("of {}, skipped {} with fewer than {}", counted(groups.size(), "item"),
                             with_commas(small_items), counted(fewest, entry)));
  }
  if (empty_items + small_items > 0) keep_only(groups, is_kept);
}

void drop_bad_groups(Groups& groups, bool skip_bad, const ReadContext& context,
                     const std::function<std::string(std::int64_t)>& fault_of) {
  std::vector<bool> is_kept(static_cast<std::size_t>(groups.size()));
  std::int64_t bad_items = 0;
  std::string first;
  for (std::int64_t item = 0; item < groups.size(); ++item) {
    const std::string fault = fault_of(item);
    is_kept[item] = fault.empty();
    if (fault.empty() || bad_items++ > 0) continue;
    first = fmt::format("{}: {}", groups.names.describe(item), fault);
    if (!skip_bad) throw DataError(first + (groups.size() > 1 ? "; --skip-bad skips such items" : ""));
  }
  if (bad_items == 0) return;
  if (bad_items == groups.size()) throw DataError("every item is bad, from " + first);
  context.note(fmt::format("skipped {}, from {}", counted(bad_items, "bad item"), first));
  keep_only(groups, is_kept);
}

std::int64_t drop_odd_sizes(Groups& groups, std::string_view noun, bool skip_bad, const ReadContext& context,
                            std::function<std::int64_t(std::int64_t)> size_of) {
  drop_small_groups(groups, 1, context);
  if (!size_of) size_of = [&](std::int64_t item) { return groups.length(item); };
  std::map<std::int64_t, std::int64_t> items_of_size;
  for (std::int64_t item = 0; item < groups.size(); ++item) ++items_of_size[size_of(item)];
  const std::int64_t usual =
      std::max_element(items_of_size.rbegin(), items_of_size.rend(), [](auto a, auto b) {
        return a.second < b.second;
      })->first;
  if (items_of_size.size() == 1) return usual;
  drop_bad_groups(groups, skip_bad, context, [&](std::int64_t item) {
    if (size_of(item) == usual) return std::string();
    return fmt::format("it has {}, but others have {}", counted(size_of(item), noun), with_commas(usual));
  });
  return usual;
}

Dataset items_of(const std::shared_ptr<Groups>& groups, const Batch& batch, std::string contents) {
  Dataset items = {{batch}, {groups}, std::move(groups->names), std::move(contents), groups->missing};
  items.columns = std::move(groups->columns);
  return items;
}

Dataset ragged_items(Groups groups, std::string_view entry, const InputOptions& options,
                     const ReadContext& context, Batch (*view)(const Groups&)) {
  drop_missing_entries(groups);
  drop_small_groups(groups, options.min_samples, context, entry);
  const auto kept = std::make_shared<Groups>(std::move(groups));
  return items_of(kept, view(*kept), counted(kept->offsets.back(), entry));
}

}  // namespace flsh::io
