#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "flsh/error.hpp"
#include "io/items/entries.hpp"
#include "io/items/groups.hpp"
#include "io/items/kind.hpp"
#include "io/items/matrices.hpp"
#include "io/table/labels.hpp"
#include "io/text/bin_range.hpp"

namespace flsh::io {
namespace {

/// Makes bins of two columns of edges, in which one that is missing or infinite is an open end.
void add_range_styles(Groups& groups) {
  const std::size_t count = groups.lists[bin_masses].size();
  std::fill_n(groups.lists.emplace_back().extend(count), count, static_cast<double>(BinRange::Style::edges));
  double* const lowers = groups.lists[bin_lowers].data();
  double* const uppers = groups.lists[bin_uppers].data();
  for (std::size_t entry = 0; entry < count; ++entry) {
    if (std::isnan(lowers[entry]) == std::isnan(uppers[entry])) continue;
    if (std::isnan(lowers[entry])) lowers[entry] = -HUGE_VAL;
    if (std::isnan(uppers[entry])) uppers[entry] = HUGE_VAL;
  }
}

Groups read_long_histograms(Inputs& inputs, const InputOptions& options, const ReadContext& context) {
  if (options.by_column) {
    refuse_other_options(options, "histograms in columns",
                         {"--bin", "--columns", "--bands", "--min-samples"});
  } else {
    refuse_other_options(options, "long histograms", {"--bin", "--weight", "--bands", "--min-samples"});
    if (options.bin.empty() || !options.weight)
      throw UsageError("a long table of histograms needs --bin for the bins and --weight for their masses");
  }
  if (options.bin.size() > 2) throw UsageError("--bin takes one column of bands, or two of edges");
  std::vector<FieldRequest> fields;
  if (options.weight) fields.push_back(single_field("--weight", *options.weight, CellRule::weight));
  const CellRule rule = options.bin.size() == 2 ? CellRule::edge : CellRule::bin_range;
  for (const std::string& column : options.bin) fields.push_back(single_field("--bin", column, rule));
  Groups groups = options.by_column
                      ? read_column_items(inputs, {"--columns", options.columns, CellRule::weight}, fields,
                                          options, context)
                      : read_long_tables(inputs, fields, options, context, MissingEntries::kept);
  if (rule == CellRule::edge && groups.size() > 0) add_range_styles(groups);
  return groups;
}

Groups read_wide_histograms(Inputs& inputs, const InputOptions& options, const ReadContext& context) {
  refuse_other_options(options, "wide histograms", {"--columns", "--bands", "--min-samples"});
  const auto bins = std::bind_front(header_labels, CellRule::bin_range);
  return read_wide_tables(inputs, {{"--columns", options.columns, CellRule::weight}, HeaderUse::labels, bins},
                          options, context);
}

/// How often a mass is above the one before it; or nothing if any is below it.
std::optional<std::int64_t> count_rises_without_fall(const Dataset& items) {
  std::int64_t rises = 0;
  std::vector<Entry> bins;
  for (const Batch& batch : items.batches) {
    for (std::int64_t item = 0; item < batch.size(); ++item) {
      load_entries(batch, item, bins);
      std::sort(bins.begin(), bins.end());
      for (std::size_t i = 1; i < bins.size(); ++i) {
        if (bins[i].value < bins[i - 1].value) return std::nullopt;
        if (bins[i].value > bins[i - 1].value) ++rises;
      }
    }
  }
  return rises;
}

void warn_of_cumulative_counts(const Dataset& items, const InputOptions& options,
                               const ReadContext& context) {
  // Masses in a random order rise this often without a fall in one histogram of 120, or in fewer.
  constexpr std::int64_t kFewestTellingRises = 4;
  const bool has_le = std::ranges::any_of(options.bin, is_name_of_cumulative_bounds);
  const std::optional<std::int64_t> rises = count_rises_without_fall(items);
  if (rises && *rises >= (has_le ? 1 : kFewestTellingRises)) {
    context.warn(fmt::format("the counts never fall from one bin to the next, so they look like {}",
                             kCumulativeCountsAdvice));
  } else if (has_le && options.bin.size() == 1) {
    context.warn(
        "the column le holds upper edges, but one column is read as lower edges; give --bin LOWER,UPPER");
  }
}

Dataset read_any_histograms(Inputs& inputs, const InputOptions& options, const ReadContext& context) {
  if (!options.positions.empty())
    return read_positioned_rows(inputs, "bin", make_batch<Histograms>, options, context,
                                /*extra_positions=*/1);
  if (inputs.are_arrays()) throw UsageError("a .npy file has no bins; give their edges with --positions");
  Groups groups = options.bin.empty() && !options.weight ? read_wide_histograms(inputs, options, context)
                                                         : read_long_histograms(inputs, options, context);
  if (groups.size() > 0) settle_bins(groups, options, context);
  return ragged_items(std::move(groups), "bin", options, context, [](const Groups& kept) -> Batch {
    return Histograms(kept.list(bin_masses), kept.list(bin_lowers), kept.list(bin_uppers), kept.offsets);
  });
}

}  // namespace

Dataset read_histograms(Inputs& inputs, const InputOptions& options, const ReadContext& context) {
  Dataset items = read_any_histograms(inputs, options, context);
  warn_of_cumulative_counts(items, options, context);
  return items;
}

}  // namespace flsh::io
