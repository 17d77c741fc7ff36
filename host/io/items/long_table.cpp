#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <mutex>
#include <shared_mutex>
#include <utility>

#include "flsh/error.hpp"
#include "io/items/groups.hpp"
#include "io/items/key_index.hpp"
#include "io/limits.hpp"
#include "io/parallel.hpp"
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

  void begin(const Layout& layout, const std::string& file, std::int64_t rows_before) override {
    const ColumnRequest& request = *layout.request;
    groups_.lists.resize(request.reads_words() ? 0 : layout.selection.numbers_in_row());
    const bool rows_are_items = !has_keys_ && (layout.has_arrays || request.fields[0].rule == CellRule::text);
    if (item_count_ > 0 && rows_are_items != rows_are_items_)
      throw UsageError(file + " and an earlier input differ in whether a row is a whole item; give --by");
    rows_are_items_ = rows_are_items;
    if (rows_are_items) groups_.names.add_file(file, rows_before);
  }

  void prepare(RowBlock& block) const override {
    if (!has_keys_) return block.labels.assign(block.rows.size(), 0);
    const std::shared_lock reading(index_mutex_);
    index_.find_all(block.rows.keys, block.labels);
  }

  void append(RowBlock& block) override {
    if (rows_are_items_) {
      number_rows(block);
    } else {
      number_new_keys(block);
      if (!block.labels.empty()) item_count_ = has_keys_ ? index_.size() : 1;
    }
    if (!block.rows.ends.empty()) label_each_entry(block);
    if (missing_ == MissingEntries::dropped) drop_missing(block);
    record_owners(block.labels);
    std::copy(block.rows.words.begin(), block.rows.words.end(),
              groups_.words.extend(block.rows.words.size()));
    const std::size_t fields = groups_.lists.size();
    for (std::size_t field = 0; field < fields; ++field) {
      double* const out = groups_.lists[field].extend(block.labels.size());
      for (std::size_t row = 0; row < block.labels.size(); ++row)
        out[row] = block.rows.numbers[row * fields + field];
    }
  }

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
    std::uint32_t item = 0;
    for (std::size_t row = 0; row < block.labels.size(); ++row) {
      std::uint32_t& label = block.labels[row];
      if (label == KeyIndex::absent) {
        if (!writing) writing.lock();
        label = index_.insert(block.rows.keys[row]);
      }
      if (label != KeyIndex::as_before) item = label;
      label = item;
    }
  }

  void number_rows(RowBlock& block) {
    if (item_count_ + block.labels.size() > limits::keys)
      throw DataError(fmt::format("there are more than the limit of {} items", with_commas(limits::keys)));
    for (std::size_t row = 0; row < block.labels.size(); ++row) {
      groups_.names.add_row(static_cast<std::int64_t>(item_count_),
                            block.rows_before + block.rows.places[row]);
      block.labels[row] = static_cast<std::uint32_t>(item_count_++);
    }
  }

  /// For rows that have any number of entries.
  void label_each_entry(RowBlock& block) const {
    const std::size_t entry_size = std::max<std::size_t>(groups_.lists.size(), 1);
    std::vector<std::uint32_t> labels;
    for (std::size_t row = 0; row < block.labels.size(); ++row)
      labels.resize(block.rows.ends[row] / entry_size, block.labels[row]);
    block.labels = std::move(labels);
  }

  void drop_missing(RowBlock& block) {
    const auto is_nan = [](double number) { return std::isnan(number); };
    std::vector<double>& numbers = block.rows.numbers;
    if (std::none_of(numbers.begin(), numbers.end(), is_nan)) return;
    const std::size_t fields = groups_.lists.size();
    std::size_t kept = 0;
    for (std::size_t row = 0; row < block.labels.size(); ++row) {
      const double* const first = &numbers[row * fields];
      if (std::any_of(first, first + fields, is_nan)) continue;
      for (std::size_t field = 0; field < fields; ++field) numbers[kept * fields + field] = first[field];
      block.labels[kept++] = block.labels[row];
    }
    groups_.missing += static_cast<std::int64_t>(block.labels.size() - kept);
    block.labels.resize(kept);
  }

  void record_owners(const std::vector<std::uint32_t>& items) {
    if (items.empty()) return;
    if (is_in_order_ && items.front() + std::size_t{1} >= lengths_.size() &&
        std::is_sorted(items.begin(), items.end())) {
      lengths_.resize(items.back() + std::size_t{1});
      for (auto run = items.begin(); run != items.end();) {
        const auto end = std::find_if(run, items.end(), [&](std::uint32_t item) { return item != *run; });
        lengths_[*run] += end - run;
        run = end;
      }
      return;
    }
    if (std::exchange(is_in_order_, false)) {
      for (std::size_t item = 0; item < lengths_.size(); ++item) {
        const auto length = static_cast<std::size_t>(lengths_[item]);
        std::fill_n(owners_.extend(length), length, static_cast<std::uint32_t>(item));
      }
      lengths_ = {};
    }
    std::copy(items.begin(), items.end(), owners_.extend(items.size()));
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
    const auto sort = [&]<class T>(Buffer<T>& list) {
      Buffer<T> sorted;
      sorted.resize(list.size());
      for_each_part(threads, parts, [&](std::size_t part) {
        scatter(list.data(), first_row(part, parts), first_row(part + 1, parts), starts[part], sorted.data());
      });
      list = std::move(sorted);
    };
    for (Buffer<double>& list : groups_.lists) sort(list);
    if (groups_.lists.empty()) sort(groups_.words);
  }

  template <class T>
  void scatter(const T* from, std::size_t first, std::size_t last, std::vector<std::int64_t> cursors,
               T* to) const {
    constexpr std::size_t ahead = 32;
    const std::uint32_t* const owners = owners_.data();
    for (std::size_t row = first; row < last; ++row) {
      if (row + 2 * ahead < last) {
        __builtin_prefetch(&cursors[owners[row + 2 * ahead]]);
        __builtin_prefetch(to + cursors[owners[row + ahead]], 1);
      }
      to[cursors[owners[row]]++] = from[row];
    }
  }

  bool has_keys_;
  MissingEntries missing_;
  bool rows_are_items_ = false;
  mutable std::shared_mutex index_mutex_;
  KeyIndex index_;
  std::size_t item_count_ = 0;
  Groups groups_;
  bool is_in_order_ = true;
  /// While the rows are in order: the entries of each item, up to the last that has any.
  std::vector<std::int64_t> lengths_;
  /// After that: the item of each entry.
  Buffer<std::uint32_t> owners_;
};

}  // namespace

Groups read_long_tables(Inputs& inputs, const ColumnRequest& request, const InputOptions& options,
                        const ReadContext& context, MissingEntries missing) {
  LongTableSink sink(!request.keys.empty(), missing);
  TableReader reader(request, options, context, sink);
  while (Input* const input = inputs.next()) reader.read(*input);
  Groups groups = std::move(sink).finish(reader.key_columns(), context.threads);
  groups.rows = reader.counts();
  groups.missing += groups.rows.missing_words;
  return groups;
}

}  // namespace flsh::io
