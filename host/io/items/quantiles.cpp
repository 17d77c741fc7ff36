#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <utility>

#include "flsh/error.hpp"
#include "io/items/groups.hpp"
#include "io/items/kind.hpp"
#include "io/items/matrices.hpp"
#include "io/text/level.hpp"

namespace flsh::io {
namespace {

enum QuantileList : std::uint8_t { quantile_values, quantile_levels, quantile_marks };

/// Levels above 1 are taken as percentages only if they reach this. Lower ones are as likely to be slips, or
/// the numbers of quartiles or deciles.
constexpr double kLeastTopPercentage = 50;

/// The highest of an item's levels that do not say whether they are percentages; 0 if there is none.
double highest_plain_level(const Groups& groups, std::int64_t item) {
  double highest = 0;
  for (std::int64_t entry = groups.offsets[item]; entry < groups.offsets[item + 1]; ++entry) {
    if (groups.lists[quantile_marks].data()[entry] == 0)
      highest = std::max(highest, groups.lists[quantile_levels].data()[entry]);
  }
  return highest;
}

/// Makes every level a fraction, and drops the marks.
void settle_levels(Groups& groups, bool skip_bad, const ReadContext& context) {
  drop_bad_groups(groups, skip_bad, context, [&](std::int64_t item) {
    const double highest = highest_plain_level(groups, item);
    if (highest <= 1 || highest >= kLeastTopPercentage) return std::string();
    return fmt::format(
        "its highest level, {0}, is above 1, yet low for a percentage; if it is one, write {0}%", highest);
  });
  std::optional<std::int64_t> in_fractions;
  std::optional<std::int64_t> in_percent;
  for (std::int64_t item = groups.size(); item-- > 0;) {
    if (const double highest = highest_plain_level(groups, item); highest > 0)
      (highest > 1 ? in_percent : in_fractions) = item;
  }
  if (in_percent && in_fractions) {
    throw DataError(fmt::format(
        "levels can be read two ways: those of {} reach {}, like percentages, and those of {} only {}; write "
        "percentages with %",
        groups.names.describe(*in_percent), highest_plain_level(groups, *in_percent),
        groups.names.describe(*in_fractions), highest_plain_level(groups, *in_fractions)));
  }
  if (in_percent) {
    context.note(fmt::format("read the levels as percentages, since they reach {}",
                             highest_plain_level(groups, *in_percent)));
    double* const levels = groups.lists[quantile_levels].data();
    for (std::int64_t entry = 0; entry < groups.offsets.back(); ++entry) {
      if (groups.lists[quantile_marks].data()[entry] == 0)
        levels[entry] = fraction_of_percentage(levels[entry]);
    }
  }
  groups.lists.resize(quantile_marks);
}

Groups read_long_quantiles(Inputs& inputs, const InputOptions& options, const ReadContext& context) {
  refuse_other_options(options, "long quantile tables", {"--level", "--value", "--min-samples"});
  if (!options.level || options.value.size() != 1)
    throw UsageError(
        "a long table of quantiles needs --level for the levels and one --value for the quantiles");
  const FieldRequest values = single_field("--value", options.value[0], CellRule::number_or_missing);
  const FieldRequest levels = single_field("--level", *options.level, CellRule::level);
  return read_long_tables(inputs, {values, levels}, options, context, MissingEntries::kept);
}

Groups read_wide_quantiles(Inputs& inputs, const InputOptions& options, const ReadContext& context) {
  refuse_other_options(options, "wide quantile tables", {"--columns", "--min-samples"});
  const auto levels = std::bind_front(header_labels, CellRule::level);
  return read_wide_tables(
      inputs, {{"--columns", options.columns, CellRule::number_or_missing}, HeaderUse::labels, levels},
      options, context);
}

}  // namespace

Dataset read_quantiles(Inputs& inputs, const InputOptions& options, const ReadContext& context) {
  if (!options.positions.empty()) {
    const auto [lowest, highest] = std::ranges::minmax(options.positions);
    if (lowest < 0 || highest > 1) throw UsageError("--positions takes the levels of quantiles from 0 to 1");
    return read_positioned_rows(inputs, "quantile", make_batch<Quantiles>, options, context);
  }
  if (inputs.are_arrays()) throw UsageError("a .npy file has no levels; give them with --positions");
  Groups groups = !options.level && options.value.empty() ? read_wide_quantiles(inputs, options, context)
                                                          : read_long_quantiles(inputs, options, context);
  if (groups.size() > 0) settle_levels(groups, options.skip_bad, context);
  return ragged_items(std::move(groups), "quantile", options, context, [](const Groups& kept) -> Batch {
    return Quantiles(kept.list(quantile_values), kept.list(quantile_levels), kept.offsets);
  });
}

}  // namespace flsh::io
