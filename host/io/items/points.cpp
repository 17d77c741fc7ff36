#include <fmt/format.h>

#include <utility>

#include "flsh/error.hpp"
#include "io/items/arrays.hpp"
#include "io/items/groups.hpp"
#include "io/items/kind.hpp"
#include "io/text/message.hpp"

namespace flsh::io {
namespace {

std::string describe_points(std::int64_t count, std::int64_t axes) {
  return fmt::format("{} of {}", counted(count, "point"), counted(axes, "coordinate"));
}

/// Joins the first `axes` lists into one, with one point after another.
void interleave_axes(Groups& groups, std::size_t axes) {
  const std::size_t count = groups.lists[0].size();
  PagedVector<double> points;
  points.resize(count * axes);
  for (std::size_t point = 0; point < count; ++point) {
    for (std::size_t axis = 0; axis < axes; ++axis)
      points.data()[point * axes + axis] = groups.lists[axis].data()[point];
  }
  groups.lists.erase(groups.lists.begin() + 1, groups.lists.begin() + static_cast<std::ptrdiff_t>(axes));
  groups.lists[0] = std::move(points);
}

Dataset points_of_arrays(Inputs& inputs, const InputOptions& options, const ReadContext& context) {
  refuse_other_options(options, "the points of a .npy file", {"--columns"});
  Dataset items;
  std::int64_t count = 0;
  const std::vector<NamedMatrix> matrices = read_arrays(inputs, options, context, items, read_npy_stack);
  require_same_width(matrices, "coordinate");
  // Clouds seldom have exactly as many points as axes, and small pictures are square.
  constexpr std::int64_t kLeastSideOfImage = 8;
  const std::int64_t side = matrices[0].rows_per_item;
  if (options.kind.empty() && side >= kLeastSideOfImage && side == matrices[0].view.columns) {
    context.warn(
        fmt::format("{} looks like images, but each is read as {}; list each pixel's place in a table, with "
                    "its brightness "
                    "as --weight, or give --kind points",
                    matrices[0].file, describe_points(side, side)));
  }
  for (const NamedMatrix& matrix : matrices) {
    const auto offsets = std::make_shared<std::vector<std::int64_t>>();
    for (std::int64_t point = 0; point <= matrix.view.rows; point += matrix.rows_per_item)
      offsets->push_back(point);
    items.batches.push_back(Points(matrix.view, *offsets));
    items.storage.push_back(offsets);
    count += matrix.view.rows;
  }
  items.contents = describe_points(count, matrices[0].view.columns);
  return items;
}

}  // namespace

Dataset read_points(Inputs& inputs, const InputOptions& options, const ReadContext& context) {
  if (inputs.are_arrays()) return points_of_arrays(inputs, options, context);
  if (options.value.empty())
    throw UsageError("points come from a long table, one a row; name their coordinates with --value COL,COL");
  refuse_other_options(options, "points", {"--value", "--weight", "--min-samples"});
  std::vector<FieldRequest> fields = {ordered_fields("--value", options.value, CellRule::number_or_missing)};
  if (options.weight) fields.push_back(single_field("--weight", *options.weight, CellRule::weight));
  const auto groups = std::make_shared<Groups>(read_long_tables(inputs, fields, options, context));
  drop_small_groups(*groups, options.min_samples, context, "point");

  const std::int64_t axes = std::ssize(groups->lists) - (options.weight ? 1 : 0);
  const std::int64_t count = groups->offsets.back();
  interleave_axes(*groups, static_cast<std::size_t>(axes));
  const Points points(ArrayView(groups->lists[0].data(), count, axes), groups->offsets);
  return items_of(groups, options.weight ? points.with_weights(groups->list(1)) : points,
                  describe_points(count, axes));
}

}  // namespace flsh::io
