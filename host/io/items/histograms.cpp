#include <algorithm>
#include <cmath>
#include <utility>

#include "flsh/error.hpp"
#include "io/items/groups.hpp"
#include "io/items/kind.hpp"
#include "io/items/matrices.hpp"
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
  refuse_other_options(options, "long histograms", {"--bin", "--weight", "--bands", "--min-samples"});
  if (options.bin.empty() || !options.weight)
    throw UsageError("a long table of histograms needs --bin for the bins and --weight for their masses");
  if (options.bin.size() > 2) throw UsageError("--bin takes one column of bands, or two of edges");
  std::vector<FieldRequest> fields = {single_field("--weight", *options.weight, CellRule::weight)};
  const CellRule rule = options.bin.size() == 2 ? CellRule::edge : CellRule::bin_range;
  for (const std::string& column : options.bin) fields.push_back(single_field("--bin", column, rule));
  Groups groups = read_long_tables(inputs, fields, options, context, MissingEntries::kept);
  if (rule == CellRule::edge && groups.size() > 0) add_range_styles(groups);
  return groups;
}

Groups read_wide_histograms(Inputs& inputs, const InputOptions& options, const ReadContext& context) {
  refuse_other_options(options, "wide histograms", {"--columns", "--bands", "--min-samples"});
  const auto bins = std::bind_front(header_labels, CellRule::bin_range);
  return read_wide_tables(inputs, {{"--columns", options.columns, CellRule::weight}, HeaderUse::labels, bins},
                          options, context);
}

}  // namespace

Dataset read_histograms(Inputs& inputs, const InputOptions& options, const ReadContext& context) {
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

}  // namespace flsh::io
