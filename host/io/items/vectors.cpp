#include <fmt/format.h>

#include <utility>

#include "flsh/error.hpp"
#include "flsh/limits.hpp"
#include "io/items/arrays.hpp"
#include "io/items/groups.hpp"
#include "io/items/kind.hpp"
#include "io/text/message.hpp"

namespace flsh::io {
namespace {

void add_vectors_of_arrays(Inputs& inputs, const InputOptions& options, Items& items) {
  const std::vector<NamedMatrix> matrices = read_arrays(inputs, options, items);
  for (const auto& [file, view] : matrices) {
    if (view.columns != matrices[0].view.columns) {
      throw DataError(fmt::format("{} has vectors of {}, but {} has {}", file,
                                  counted(view.columns, "coordinate"), matrices[0].file,
                                  matrices[0].view.columns));
    }
    if (view.columns > flsh::limits::coordinates) {
      throw DataError(fmt::format("{} has vectors of {}, and the limit is {}", file,
                                  counted(view.columns, "coordinate"),
                                  with_commas(flsh::limits::coordinates)));
    }
    items.batches.push_back(Vectors(view));
  }
}

void add_vectors_of_tables(Inputs& inputs, const InputOptions& options, const ReadContext& context,
                           Items& items) {
  const auto groups = std::make_shared<Groups>(read_wide_tables(inputs, options, CellRule::number, context));
  drop_small_groups(*groups, 1, context);
  items.batches.push_back(Vectors(groups->lists[0].data(), groups->size(), groups->common_length()));
  items.names = std::move(groups->names);
  items.storage.push_back(groups);
}

Items read_vectors(Inputs& inputs, const InputOptions& options, const ReadContext& context) {
  if (!options.value.empty() || options.weight || options.min_samples > 1) {
    throw UsageError("--value, --weight and --min-samples are for samples; vectors take --columns");
  }
  Items items;
  if (inputs.are_arrays()) {
    add_vectors_of_arrays(inputs, options, items);
  } else {
    add_vectors_of_tables(inputs, options, context, items);
  }
  items.contents = "vectors of " + counted(items.batches[0].values().columns, "coordinate");
  return items;
}

}  // namespace

const Kind vectors_kind = {
    .name = "vectors",
    .default_metric = "l2",
    .suits =
        [](const Metric& metric) {
          return metric.kind() == Metric::Kind::lp || metric.kind() == Metric::Kind::cosine;
        },
    .is_implied_by = [](const InputOptions&) { return false; },
    .read = read_vectors,
};

}  // namespace flsh::io
