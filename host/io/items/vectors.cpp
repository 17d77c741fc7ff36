#include <fmt/format.h>

#include "flsh/error.hpp"
#include "flsh/limits.hpp"
#include "io/items/kind.hpp"
#include "io/items/matrices.hpp"
#include "io/text/message.hpp"

namespace flsh::io {
namespace {

Items read_vectors(Inputs& inputs, const InputOptions& options, const ReadContext& context) {
  refuse_other_options(options, "vectors", {"--columns"});
  Items items;
  for (const NamedMatrix& matrix :
       read_matrices(inputs, {"--columns", options.columns}, "coordinate", options, context, items)) {
    const ArrayView& view = matrix.view;
    if (view.columns > flsh::limits::coordinates) {
      throw DataError(fmt::format("{} has vectors of {}, and the limit is {}", matrix.file,
                                  counted(view.columns, "coordinate"),
                                  with_commas(flsh::limits::coordinates)));
    }
    items.batches.push_back(Vectors(view));
  }
  items.contents = "vectors of " + counted(items.batches[0].values().columns, "coordinate");
  return items;
}

}  // namespace

const Kind kVectorsKind = {
    .name = "vectors",
    .form = Form::vectors,
    .default_metric = "l2",
    .suits = is_for_vectors_or_functions,
    .is_implied_by = [](const InputOptions&) { return false; },
    .read = read_vectors,
};

}  // namespace flsh::io
