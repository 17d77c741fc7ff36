#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "base/paged_vector.hpp"
#include "io/items/dataset.hpp"
#include "io/items/inputs.hpp"
#include "io/items/names.hpp"
#include "io/options.hpp"
#include "io/table/reader.hpp"

namespace flsh::io {

/// The numbers of tables, gathered by item, before a Kind gives them a meaning.
struct Groups {
  /// Item i has the entries from offsets[i] up to offsets[i + 1] of each list.
  std::vector<PagedVector<double>> lists;
  /// In place of the lists, for a request that reads words: see Rows.
  PagedVector<std::uint64_t> words;
  std::vector<std::int64_t> offsets = {0};
  ItemNames names;
  /// Entries that were left out because a number was missing.
  std::int64_t missing = 0;
  RowCounts rows;
  /// As in Dataset.
  ColumnNames columns;

  std::int64_t size() const { return static_cast<std::int64_t>(offsets.size()) - 1; }

  std::int64_t length(std::int64_t item) const { return offsets[item + 1] - offsets[item]; }

  ArrayView list(std::size_t index) const { return {lists[index].data(), offsets.back()}; }

  /// The number of entries if all items have the same, else 0.
  std::int64_t common_length() const;
};

/// An entry that is kept has NaN for the numbers that it lacks.
enum class MissingEntries : std::uint8_t { dropped, kept };

/// Long tables: the rows of one key make an item, and each number of a row makes a list.
/// Without keys all rows make one item, but each text, and each record with arrays, makes its own.
Groups read_long_tables(Inputs& inputs, std::vector<FieldRequest> fields, const InputOptions& options,
                        const ReadContext& context, MissingEntries missing = MissingEntries::dropped);

struct WideRequest {
  FieldRequest values;
  HeaderUse header_use = HeaderUse::names;
  /// Gives the bin, level or abscissa of each of a file's columns of values, as header_labels() does.
  std::function<std::vector<double>(const Schema&, const std::string& file)> labels = nullptr;
  /// Is shown each file's schema.
  std::function<void(const Schema&)> see_schema = nullptr;
};

/// The numbers that the names of a wide table's columns of values give as labels, one column after another.
/// Throws DataError for a name that is no such label, and UsageError if the table has no header.
std::vector<double> header_labels(CellRule rule, const Schema& schema, const std::string& file);

/// Wide tables: each row makes an item, and its values go into the first list. With labels, each of a label's
/// numbers makes a further list, and missing entries are kept.
Groups read_wide_tables(Inputs& inputs, const WideRequest& request, const InputOptions& options,
                        const ReadContext& context);

/// Each column of values makes an item, whose key is the column's name, and its values go into the first
/// list. `labels` are the columns that say where each row's values stand. Each of their numbers makes a
/// further list, and missing entries are then kept.
Groups read_column_items(Inputs& inputs, const FieldRequest& values, std::vector<FieldRequest> labels,
                         const InputOptions& options, const ReadContext& context);

/// Drops the items that have no entry, or fewer than `fewest`, and says so. `entry` is what to call one.
/// Throws DataError, with the reason, if no item is left.
void drop_small_groups(Groups& groups, std::int64_t fewest, const ReadContext& context,
                       std::string_view entry = "sample");

/// Calls `fault_of` for each item. Throws DataError for the first that has one or, under `skip_bad`, drops
/// them all and says so.
void drop_bad_groups(Groups& groups, bool skip_bad, const ReadContext& context,
                     const std::function<std::string(std::int64_t)>& fault_of);

/// Drops empty items, and treats as bad those whose size is not the commonest, which it returns. The size
/// counts `noun`, and is an item's length unless `size_of` is given.
std::int64_t drop_odd_sizes(Groups& groups, std::string_view noun, bool skip_bad, const ReadContext& context,
                            std::function<std::int64_t(std::int64_t)> size_of = nullptr);

/// The items of a batch that views these groups. They take over the groups' names, and keep them alive.
Dataset items_of(const std::shared_ptr<Groups>& groups, const Batch& batch, std::string contents);

/// Drops missing entries and small groups, and returns the rest as the batch that `view` makes of them.
Dataset ragged_items(Groups groups, std::string_view entry, const InputOptions& options,
                     const ReadContext& context, Batch (*view)(const Groups&));

/// The lists of histograms' groups. A bin's numbers come in this order.
enum BinList : std::uint8_t { bin_masses, bin_lowers, bin_uppers, bin_styles };

/// Turns each item's bins into finite edges, drops the list of styles, and says what it chose. Bins whose
/// mass is missing must still be there, since they are neighbours. Throws DataError for an item whose bins
/// can be read two ways, unless --skip-bad lets it be dropped.
void settle_bins(Groups& groups, const InputOptions& options, const ReadContext& context);

}  // namespace flsh::io
