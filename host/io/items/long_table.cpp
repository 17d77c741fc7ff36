#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <mutex>
#include <optional>
#include <shared_mutex>
#include <utility>

#include "base/ordered_work.hpp"
#include "flsh/error.hpp"
#include "io/items/groups.hpp"
#include "io/items/key_doubts.hpp"
#include "io/items/key_index.hpp"
#include "io/limits.hpp"
#include "io/text/message.hpp"

namespace flsh::io {
namespace {

/// Where each item's entries start, for each of the parts into which threads split the rows.
using Cursors = std::vector<std::vector<std::int64_t>>;

/// Appends the rows' numbers as they come, and sorts them by item at the end. While each item's rows lie
/// together there is nothing to sort, so it does not record whose each row is.
class LongTableSink : public RowSink {
 public:
  LongTableSink(bool has_keys, MissingEntries missing) : has_keys_(has_keys), missing_(missing) {}

  void begin(const Schema& schema, const std::string& file, std::int64_t rows_before) override {
    const ColumnRequest& request = *schema.request;
    groups_.lists.resize(request.reads_words() ? 0 : schema.selection.numbers_in_row());
    const bool rows_are_whole = schema.has_arrays || request.fields[0].rule == CellRule::text;
    const bool rows_are_items = !has_keys_ && rows_are_whole;
    expects_distinct_keys_ = rows_are_whole && !request.keys.empty();
    if (item_count_ > 0 && rows_are_items != rows_are_items_)
      throw UsageError(file + " and an earlier input differ in whether a row is a whole item; give --by");
    rows_are_items_ = rows_are_items;
    if (rows_are_items) groups_.names.add_file(file, rows_before);
  }

  /// Leaves the block as runs of entries that each belong to one item.
  void prepare(RowBlock& block) const override {
    const Rows& rows = block.rows;
    block.run_ends.resize(has_keys_         ? rows.keys.size()
                          : rows_are_items_ ? rows.size()
                          : rows.size() > 0 ? 1
                                            : 0);
    const std::size_t entry_size = std::max<std::size_t>(groups_.lists.size(), 1);
    for (std::size_t run = 0; run < block.run_ends.size(); ++run) {
      const std::size_t end = rows_are_items_ ? run + 1 : rows.key_end(run);
      block.run_ends[run] = rows.ends.empty() ? end : rows.ends[end - 1] / entry_size;
    }
    block.missing = missing_ == MissingEntries::dropped ? drop_missing(block) : 0;
    if (!has_keys_) return block.labels.assign(block.run_ends.size(), 0);
    const std::shared_lock reading(index_mutex_);
    index_.find_all(rows.keys, block.labels);
  }

  void append(RowBlock& block) override {
    if (block.labels.empty()) return;
    if (rows_are_items_) {
      number_rows(block);
    } else {
      number_new_keys(block);
      if (expects_distinct_keys_ && !joined_item_) find_joined_item(block);
      item_count_ = has_keys_ ? index_.size() : 1;
    }
    groups_.missing += block.missing;
    record_owners(block);
    const Rows& rows = block.rows;
    std::copy(rows.words.begin(), rows.words.end(), groups_.words.extend(rows.words.size()));
    const std::size_t fields = groups_.lists.size();
    const std::size_t entries = block.run_ends.back();
    for (std::size_t field = 0; field < fields; ++field) {
      double* const out = groups_.lists[field].extend(entries);
      for (std::size_t entry = 0; entry < entries; ++entry) out[entry] = rows.numbers[entry * fields + field];
    }
  }

  bool rows_are_items() const { return rows_are_items_; }

  /// The first item that was joined from several texts, or from several records with arrays.
  std::optional<std::int64_t> joined_item() const { return joined_item_; }

  Groups finish(std::vector<std::string> key_columns, int threads) && {
    groups_.names.set_keys(std::move(key_columns), std::move(index_).take_keys());
    if (is_in_order_) {
      lengths_.resize(item_count_);
      for (const std::int64_t length : lengths_) groups_.offsets.push_back(groups_.offsets.back() + length);
    } else {
      sort_by_owner(threads);
    }
    return std::move(groups_);
  }

 private:
  void number_new_keys(RowBlock& block) {
    std::unique_lock writing(index_mutex_, std::defer_lock);
    for (std::size_t run = 0; run < block.labels.size(); ++run) {
      if (block.labels[run] != KeyIndex::kAbsent) continue;
      if (!writing) writing.lock();
      block.labels[run] = index_.insert(block.rows.keys[run]);
    }
  }

  void find_joined_item(const RowBlock& block) {
    for (std::size_t run = 0; run < block.labels.size() && !joined_item_; ++run) {
      const bool is_new = block.labels[run] == item_count_ + run;
      if (!is_new || block.rows.key_end(run) - block.rows.key_starts[run] > 1)
        joined_item_ = block.labels[run];
    }
  }

  void number_rows(RowBlock& block) {
    if (item_count_ + block.labels.size() > limits::kKeys)
      throw DataError(fmt::format("there are more than the limit of {} items", with_commas(limits::kKeys)));
    for (std::size_t row = 0; row < block.labels.size(); ++row) {
      groups_.names.add_row(static_cast<std::int64_t>(item_count_),
                            block.rows_before + block.rows.places[row]);
      block.labels[row] = static_cast<std::uint32_t>(item_count_++);
    }
  }

  /// Returns how many entries it dropped.
  std::int64_t drop_missing(RowBlock& block) const {
    const auto is_nan = [](double number) { return std::isnan(number); };
    std::vector<double>& numbers = block.rows.numbers;
    if (std::ranges::none_of(numbers, is_nan)) return 0;
    const std::size_t fields = groups_.lists.size();
    std::size_t entry = 0;
    std::size_t kept = 0;
    for (std::size_t& end : block.run_ends) {
      for (; entry < end; ++entry) {
        const double* const first = &numbers[entry * fields];
        if (std::any_of(first, first + fields, is_nan)) continue;
        for (std::size_t field = 0; field < fields; ++field) numbers[kept * fields + field] = first[field];
        ++kept;
      }
      end = kept;
    }
    return static_cast<std::int64_t>(entry - kept);
  }

  void record_owners(const RowBlock& block) {
    const std::vector<std::uint32_t>& items = block.labels;
    const std::vector<std::size_t>& ends = block.run_ends;
    if (is_in_order_ && items.front() + std::size_t{1} >= lengths_.size() && std::ranges::is_sorted(items)) {
      lengths_.resize(items.back() + std::size_t{1});
      for (std::size_t run = 0, entry = 0; run < items.size(); entry = ends[run++])
        lengths_[items[run]] += static_cast<std::int64_t>(ends[run] - entry);
      return;
    }
    if (std::exchange(is_in_order_, false)) {
      for (std::size_t item = 0; item < lengths_.size(); ++item) {
        const auto length = static_cast<std::size_t>(lengths_[item]);
        std::fill_n(owners_.extend(length), length, static_cast<std::uint32_t>(item));
      }
      lengths_ = {};
    }
    std::uint32_t* const owners = owners_.extend(ends.back());
    for (std::size_t run = 0, entry = 0; run < items.size(); ++run) {
      while (entry < ends[run]) owners[entry++] = items[run];
    }
  }

  std::size_t first_row(std::size_t part, std::size_t parts) const { return owners_.size() * part / parts; }

  /// Fills in the offsets too.
  Cursors plan_cursors(int threads, std::size_t parts) {
    Cursors cursors(parts, std::vector<std::int64_t>(item_count_));
    for_each_part(threads, parts, [&](std::size_t part) {
      std::int64_t* const counts = cursors[part].data();
      const std::uint32_t* const end = owners_.data() + first_row(part + 1, parts);
      for (const std::uint32_t* owner = owners_.data() + first_row(part, parts); owner != end; ++owner)
        ++counts[*owner];
    });
    std::int64_t place = 0;
    for (std::size_t item = 0; item < item_count_; ++item) {
      for (std::vector<std::int64_t>& part : cursors) place += std::exchange(part[item], place);
      groups_.offsets.push_back(place);
    }
    return cursors;
  }

  /// A stable counting sort, one list at a time.
  void sort_by_owner(int threads) {
    // Each part needs a cursor for every item, and together they should stay small beside the rows.
    const std::size_t parts = std::clamp<std::size_t>(owners_.size() / (8 * item_count_), 1, threads);
    const Cursors starts = plan_cursors(threads, parts);
    const auto sort = [&]<class T>(PagedVector<T>& list) {
      PagedVector<T> sorted;
      sorted.resize(list.size());
      for_each_part(threads, parts, [&](std::size_t part) {
        scatter(list.data(), first_row(part, parts), first_row(part + 1, parts), starts[part], sorted.data());
      });
      list = std::move(sorted);
    };
    for (PagedVector<double>& list : groups_.lists) sort(list);
    if (groups_.lists.empty()) sort(groups_.words);
  }

  template <class T>
  void scatter(const T* from, std::size_t first, std::size_t last, std::vector<std::int64_t> cursors,
               T* to) const {
    constexpr std::size_t kAhead = 32;
    const std::uint32_t* const owners = owners_.data();
    for (std::size_t row = first; row < last; ++row) {
      if (row + 2 * kAhead < last) {
        __builtin_prefetch(&cursors[owners[row + 2 * kAhead]]);
        __builtin_prefetch(to + cursors[owners[row + kAhead]], 1);
      }
      to[cursors[owners[row]]++] = from[row];
    }
  }

  bool has_keys_;
  MissingEntries missing_;
  bool rows_are_items_ = false;
  bool expects_distinct_keys_ = false;
  std::optional<std::int64_t> joined_item_;
  mutable std::shared_mutex index_mutex_;
  KeyIndex index_;
  std::size_t item_count_ = 0;
  Groups groups_;
  bool is_in_order_ = true;
  /// While the rows are in order: the entries of each item so far.
  std::vector<std::int64_t> lengths_;
  /// After that: the item of each entry.
  PagedVector<std::uint32_t> owners_;
};

}  // namespace

Groups read_long_tables(Inputs& inputs, std::vector<FieldRequest> fields, const InputOptions& options,
                        const ReadContext& context, MissingEntries missing) {
  ColumnRequest request{options.by, std::move(fields), options.where};
  if (request.reads_texts()) request.shingling = &options.shingling.value();
  request.keys_start_with_file = options.by_file;
  request.names_of_numbers = options.names_of_numbers;
  // A spec whose domain lies far from 0 was made for Unix times as they are written.
  constexpr double kLeastUnixTime = 1e8;
  request.counts_time_in_buckets =
      options.x && !(options.needed_span && options.needed_span->lower >= kLeastUnixTime);
  const bool has_keys = !request.keys.empty() || options.by_file;
  LongTableSink sink(has_keys, missing);
  TableReader reader(request, options, context, sink);
  while (Input* const input = inputs.next()) reader.read(*input);
  reader.finish();
  if (reader.first_schema() && reader.first_schema()->selection.fields.back().rule == CellRule::time)
    context.note("counted each curve's time in seconds from the start of its bucket");
  if (!has_keys && !sink.rows_are_items() && inputs.size() > 1)
    context.warn(fmt::format(
        "the rows of all {} files make one item; for an item of each file, give --by-file", inputs.size()));
  const std::optional<std::int64_t> joined = sink.joined_item();
  Groups groups = std::move(sink).finish(reader.key_columns(), context.threads);
  groups.rows = reader.counts();
  groups.columns = reader.column_names();
  groups.missing += groups.rows.missing_words;
  if (joined) {
    context.warn(fmt::format(
        "{} is on more than one row, and their {} were joined into one item; to keep them apart, {}leave out "
        "--by, or add a column to it",
        groups.names.describe(*joined), request.reads_texts() ? "texts" : "arrays",
        inputs.size() > 1 && !options.by_file ? "give --by-file, " : ""));
  }
  warn_of_odd_keys(groups.names, options, context);
  return groups;
}

}  // namespace flsh::io
