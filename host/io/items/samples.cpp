#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "flsh/error.hpp"
#include "io/items/arrays.hpp"
#include "io/items/groups.hpp"
#include "io/items/kind.hpp"
#include "io/table/labels.hpp"
#include "io/text/bin_range.hpp"
#include "io/text/level.hpp"
#include "io/text/message.hpp"

namespace flsh::io {
namespace {

constexpr std::string_view kOneValueColumn =
    "--value and --weight each take one column; for one item a row, with its samples side by side, give "
    "--columns, and for points --kind points";

/// "histograms" or "quantiles" if the names of a wide table's columns are their labels; else "".
std::string_view kind_of_header(const Schema& schema) {
  // More names such as p1, p2, ... p50 are likelier to number the samples.
  constexpr std::size_t kMostNamedLevels = 49;
  constexpr double kMedianPercentage = 50;
  const std::vector<Field>& fields = schema.selection.fields;
  bool are_bands = true;
  bool has_range = false;
  bool are_levels = fields.size() <= kMostNamedLevels;
  bool has_evident_level = false;
  for (std::size_t i = 0; i < fields.size() && (are_bands || are_levels); ++i) {
    const std::string_view name = schema.columns.name(fields[i].column);
    BinRange bin;
    // A month such as 2024-01 is no band, since it would end before it starts.
    are_bands = are_bands && parse_bin_range(name, {}, bin) == NumberStatus::ok;
    has_range = has_range || bin.style != BinRange::Style::number;
    Level level;
    are_levels = are_levels && !is_number(name) && parse_level(name, {}, level) == NumberStatus::ok;
    has_evident_level = has_evident_level || level.is_fraction || level.number >= kMedianPercentage;
  }
  if (fields.size() < 2) return "";
  return are_levels && has_evident_level ? "quantiles" : are_bands && has_range ? "histograms" : "";
}

Groups read_wide_samples(Inputs& inputs, const InputOptions& options, const ReadContext& context) {
  WideRequest request = {{"--columns", options.columns, CellRule::number_or_missing}};
  bool has_doubt = options.kind.empty();
  request.see_schema = [&](const Schema& schema) {
    const std::string_view kind = has_doubt ? kind_of_header(schema) : "";
    if (kind.empty()) return;
    has_doubt = false;
    context.warn(
        fmt::format("the header looks like that of {0}, but each row is read as samples; give --kind {0} or "
                    "--kind samples",
                    kind));
  };
  return read_wide_tables(inputs, request, options, context);
}

/// A single column is likelier to be the samples of one item.
void warn_of_single_samples(const Dataset& items, bool are_arrays, const InputOptions& options,
                            const ReadContext& context) {
  if (!options.value.empty() || !options.columns.empty() || !options.kind.empty() || options.by_column ||
      items.size() < 2 || items.value_count() != items.size()) {
    return;
  }
  context.warn(
      fmt::format("each row is read as an item of one sample; if the column holds the samples of one item, "
                  "give {}, or else "
                  "--kind samples",
                  are_arrays ? "--by-column" : "--value"));
}

Dataset samples_of_arrays(Inputs& inputs, const InputOptions& options, const ReadContext& context) {
  Dataset items;
  for (const NamedMatrix& matrix : read_arrays(inputs, options, context, items)) {
    require_min_samples(matrix, "sample", options);
    items.batches.push_back(Samples(matrix.view));
  }
  items.contents = counted(items.value_count(), "sample");
  return items;
}

Groups read_sample_groups(Inputs& inputs, const InputOptions& options, const ReadContext& context) {
  if (options.value.empty()) {
    if (options.weight) throw UsageError("--weight needs --value, the column of the samples that it weighs");
    return read_wide_samples(inputs, options, context);
  }
  if (!options.columns.empty())
    throw UsageError("give --value for a long table or --columns for a wide one, not both");
  if (options.value.size() > 1) throw UsageError(std::string(kOneValueColumn));
  std::vector<FieldRequest> fields = {{"--value", options.value, CellRule::number_or_missing}};
  if (options.weight) fields.push_back({"--weight", {*options.weight}, CellRule::weight});
  Groups groups = read_long_tables(inputs, fields, options, context);
  if (options.weight && is_name_of_cumulative_bounds(options.value[0]))
    context.warn(fmt::format("the column le holds the bounds of {}", kCumulativeCountsAdvice));
  if (groups.lists.size() > fields.size()) throw UsageError(std::string(kOneValueColumn));
  return groups;
}

Samples view_of_samples(const Groups& groups) {
  // Rows of one length take the hasher's fastest path.
  const std::int64_t length = groups.common_length();
  const auto view = [&](std::size_t list) {
    return length > 0 ? ArrayView(groups.lists[list].data(), groups.size(), length) : groups.list(list);
  };
  const Samples samples = length > 0 ? Samples(view(0)) : Samples(view(0), groups.offsets);
  return groups.lists.size() > 1 ? samples.with_weights(view(1)) : samples;
}

Dataset samples_of_tables(Inputs& inputs, const InputOptions& options, const ReadContext& context) {
  const auto groups = std::make_shared<Groups>(read_sample_groups(inputs, options, context));
  drop_small_groups(*groups, options.min_samples, context);
  return items_of(groups, view_of_samples(*groups), counted(groups->offsets.back(), "sample"));
}

}  // namespace

Dataset read_samples(Inputs& inputs, const InputOptions& options, const ReadContext& context) {
  refuse_other_options(options, "samples", {"--value", "--weight", "--columns", "--min-samples"});
  Dataset items = (inputs.are_arrays() ? samples_of_arrays : samples_of_tables)(inputs, options, context);
  warn_of_single_samples(items, inputs.are_arrays(), options, context);
  return items;
}

}  // namespace flsh::io
