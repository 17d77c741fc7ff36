#include "io/items/kind.hpp"
#include "io/items/matrices.hpp"
#include "io/text/message.hpp"

namespace flsh::io {
namespace {

Items read_grid_values(Inputs& inputs, const InputOptions& options, const ReadContext& context) {
  refuse_other_options(options, "values on a grid", {"--columns"});
  Items items;
  for (const NamedMatrix& matrix :
       read_matrices(inputs, {"--columns", options.columns}, "value", options, context, items)) {
    items.batches.push_back(GridValues(matrix.view));
  }
  items.contents = "values at " + counted(items.batches[0].values().columns, "grid point");
  return items;
}

}  // namespace

const Kind kGridValuesKind = {
    .name = "grid-values",
    .form = Form::grid_values,
    .default_metric = "l2",
    .suits =
        [](const Metric& metric) {
          return is_for_vectors_or_functions(metric) || is_for_distributions(metric);
        },
    .is_implied_by = [](const InputOptions&) { return false; },
    .read = read_grid_values,
};

}  // namespace flsh::io
