#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <numeric>
#include <optional>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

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

/// A level that has several values is a step. The hasher takes one value for each level, so this moves them
/// apart by the least amount, lowest value first. Returns the first such level.
std::optional<double> part_tied_levels(std::span<double> levels, std::span<const double> values) {
  if (std::ranges::adjacent_find(levels, std::not_fn(std::less())) == levels.end()) return std::nullopt;
  std::vector<std::size_t> order;
  for (std::size_t i = 0; i < levels.size(); ++i) {
    if (!std::isnan(levels[i]) && !std::isnan(values[i])) order.push_back(i);
  }
  std::ranges::sort(order, {}, [&](std::size_t i) { return std::tuple(levels[i], values[i]); });
  std::vector<std::span<const std::size_t>> steps;
  std::size_t distinct_levels = 0;
  for (auto first = order.begin(), last = first; first != order.end(); first = last, ++distinct_levels) {
    last = std::find_if(first, order.end(), [&](std::size_t i) { return levels[i] != levels[*first]; });
    if (values[*first] != values[last[-1]]) steps.emplace_back(first, last);
  }
  // If every level repeats, the rows are those of several items, and the hasher's error is right.
  if (steps.empty() || (steps.size() == distinct_levels && distinct_levels > 1)) return std::nullopt;
  const double first_level = levels[steps[0][0]];
  for (const std::span<const std::size_t> step : steps) {
    constexpr double kGap = std::numeric_limits<double>::epsilon();
    const double start = std::min(levels[step[0]], 1 - kGap * static_cast<double>(step.size() - 1));
    for (std::size_t i = 0; i < step.size(); ++i) levels[step[i]] = start + kGap * static_cast<double>(i);
  }
  return first_level;
}

void note_step(const std::string& whose, double level, const ReadContext& context) {
  context.note(fmt::format("{}: the level {} has several values, which were read as a step", whose, level));
}

void make_steps(Groups& groups, const ReadContext& context) {
  bool has_told = false;
  for (std::int64_t item = 0; item < groups.size(); ++item) {
    const auto entries_in = [&](QuantileList list) {
      return std::span(groups.lists[list].data() + groups.offsets[item],
                       static_cast<std::size_t>(groups.length(item)));
    };
    const std::optional<double> level =
        part_tied_levels(entries_in(quantile_levels), entries_in(quantile_values));
    if (level && !std::exchange(has_told, true)) note_step(groups.names.describe(item), *level, context);
  }
}

/// Shared levels have no values to order a step by, so its columns follow the direction of the list.
InputOptions with_steps_in_positions(InputOptions options, const ReadContext& context) {
  std::vector<double> ranks(options.positions.size());
  std::iota(ranks.begin(), ranks.end(), 0);
  if (options.positions.front() > options.positions.back()) std::ranges::reverse(ranks);
  if (const std::optional<double> level = part_tied_levels(options.positions, ranks))
    note_step("--positions", *level, context);
  return options;
}

/// Tables of latency often start at the median, and then say nothing of half of each distribution.
void note_uncovered_levels(const ArrayView& levels, const ReadContext& context) {
  constexpr double kMostUncoveredAtOneEnd = 0.25;
  const auto [lowest, highest] = std::ranges::minmax(
      std::span(static_cast<const double*>(levels.data), static_cast<std::size_t>(levels.rows)));
  if (lowest <= kMostUncoveredAtOneEnd && highest >= 1 - kMostUncoveredAtOneEnd) return;
  context.note(
      fmt::format("the levels run only from {:.6g} to {:.6g}, and quantiles are constant outside them; add "
                  "min and max if you have them",
                  lowest, highest));
}

Groups read_long_quantiles(Inputs& inputs, const InputOptions& options, const ReadContext& context) {
  if (options.by_column && options.level) {
    refuse_other_options(options, "quantiles in columns", {"--level", "--columns", "--min-samples"});
    return read_column_items(inputs, {"--columns", options.columns, CellRule::number_or_missing},
                             {single_field("--level", *options.level, CellRule::level)}, options, context);
  }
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
    return read_positioned_rows(inputs, "quantile", make_batch<Quantiles>,
                                with_steps_in_positions(options, context), context);
  }
  if (inputs.are_arrays()) throw UsageError("a .npy file has no levels; give them with --positions");
  Groups groups = !options.level && options.value.empty() ? read_wide_quantiles(inputs, options, context)
                                                          : read_long_quantiles(inputs, options, context);
  if (groups.size() > 0) settle_levels(groups, options.skip_bad, context);
  make_steps(groups, context);
  Dataset items =
      ragged_items(std::move(groups), "quantile", options, context, [](const Groups& kept) -> Batch {
        return Quantiles(kept.list(quantile_values), kept.list(quantile_levels), kept.offsets);
      });
  note_uncovered_levels(items.batches[0].positions(), context);
  return items;
}

}  // namespace flsh::io
