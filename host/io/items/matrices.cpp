#include "io/items/matrices.hpp"

#include <fmt/format.h>

#include <utility>

#include "flsh/error.hpp"
#include "io/items/groups.hpp"
#include "io/items/kind.hpp"
#include "io/text/message.hpp"

namespace flsh::io {

std::vector<NamedMatrix> read_matrices(Inputs& inputs, const FieldRequest& columns, std::string_view noun,
                                       const InputOptions& options, const ReadContext& context,
                                       Items& items) {
  if (!inputs.are_arrays()) {
    // A table may well repeat its positions as a header.
    const HeaderUse use = options.positions.empty() ? HeaderUse::names : HeaderUse::maybe_abscissas;
    const auto groups = std::make_shared<Groups>(read_wide_tables(inputs, {columns, use}, options, context));
    drop_small_groups(*groups, 1, context);
    const std::int64_t length = drop_odd_sizes(*groups, noun, options.skip_bad, context,
                                               [&](std::int64_t item) { return groups->length(item); });
    items.names = std::move(groups->names);
    items.storage.push_back(groups);
    return {{"the table", ArrayView(groups->lists[0].data(), groups->size(), length)}};
  }
  std::vector<NamedMatrix> matrices = read_arrays(inputs, options, items, columns);
  require_same_width(matrices, noun);
  return matrices;
}

Items read_positioned_rows(Inputs& inputs, const InputOptions& options, const ReadContext& context,
                           const PositionedRows& form) {
  refuse_other_options(options, "rows with --positions", {"--columns", "--positions"});
  Items items;
  const auto positions = std::make_shared<std::vector<double>>(options.positions);
  items.storage.push_back(positions);
  for (const NamedMatrix& matrix :
       read_matrices(inputs, {"--columns", options.columns}, form.noun, options, context, items)) {
    const std::int64_t needed = matrix.view.columns + form.extra_positions;
    if (needed != std::ssize(*positions)) {
      throw DataError(fmt::format("{} has rows of {}, so --positions needs {}, not {}", matrix.file,
                                  counted(matrix.view.columns, form.noun), counted(needed, "number"),
                                  positions->size()));
    }
    items.batches.push_back(form.view(matrix.view, *positions));
  }
  items.contents = counted(items.size() * items.batches[0].values().columns, form.noun);
  return items;
}

}  // namespace flsh::io
