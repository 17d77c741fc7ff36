#include "flsh/error.hpp"
#include "io/items/arrays.hpp"
#include "io/items/groups.hpp"
#include "io/items/kind.hpp"
#include "io/text/message.hpp"

namespace flsh::io {
namespace {

constexpr std::string_view kOneValueColumn =
    "--value and --weight each take one column; for one item a row, with its samples side by side, give "
    "--columns, and for points --kind points";

Dataset samples_of_arrays(Inputs& inputs, const InputOptions& options) {
  Dataset items;
  for (const NamedMatrix& matrix : read_arrays(inputs, options, items)) {
    require_min_samples(matrix, "sample", options);
    items.batches.push_back(Samples(matrix.view));
  }
  items.contents = counted(items.value_count(), "sample");
  return items;
}

Groups read_sample_groups(Inputs& inputs, const InputOptions& options, const ReadContext& context) {
  if (options.value.empty()) {
    if (options.weight) throw UsageError("--weight needs --value, the column of the samples that it weighs");
    return read_wide_tables(inputs, {{"--columns", options.columns, CellRule::number_or_missing}}, options,
                            context);
  }
  if (!options.columns.empty())
    throw UsageError("give --value for a long table or --columns for a wide one, not both");
  if (options.value.size() > 1) throw UsageError(std::string(kOneValueColumn));
  std::vector<FieldRequest> fields = {{"--value", options.value, CellRule::number_or_missing}};
  if (options.weight) fields.push_back({"--weight", {*options.weight}, CellRule::weight});
  Groups groups = read_long_tables(inputs, fields, options, context);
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

}  // namespace

Dataset read_samples(Inputs& inputs, const InputOptions& options, const ReadContext& context) {
  refuse_other_options(options, "samples", {"--value", "--weight", "--columns", "--min-samples"});
  if (inputs.are_arrays()) return samples_of_arrays(inputs, options);
  const auto groups = std::make_shared<Groups>(read_sample_groups(inputs, options, context));
  drop_small_groups(*groups, options.min_samples, context);
  return items_of(groups, view_of_samples(*groups), counted(groups->offsets.back(), "sample"));
}

}  // namespace flsh::io
