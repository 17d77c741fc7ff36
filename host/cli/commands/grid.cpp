#include <fmt/format.h>

#include <iterator>

#include "cli/command.hpp"
#include "cli/options/spec.hpp"
#include "cli/options/unused.hpp"
#include "flsh/error.hpp"
#include "flsh/hasher.hpp"
#include "io/npy/elements.hpp"
#include "io/output/descriptor.hpp"

namespace flsh::cli {
namespace {

void run_grid(const Arguments& arguments) {
  const SpecOptions options(arguments);
  const io::Kind& kind = io::kind_named("grid-values");
  if (options.metric() != nullptr && !kind.suits(*options.metric()))
    throw UsageError(fmt::format("the metric {} has no grid", options.metric()->name()));
  const Hasher hasher(options.request_for(kind).spec, Device::cpu(1));
  warn_if_given(arguments,
                {"--hashes", "--width", "--center", "--transform", "--family", "--key-size", "--density",
                 "--block", "--clusters", "--centroids", "--max-norm", "--smoothing"},
                "the grid depends only on the embedding");
  const ArrayView grid = hasher.grid();
  std::string text;
  for (std::int64_t axis = 0; axis < grid.columns; ++axis) {
    text += io::is_for_distributions(hasher.spec().metric) ? "level" : fmt::format("x{}", axis);
    text += axis + 1 < grid.columns ? ',' : '\n';
  }
  for (std::int64_t point = 0; point < grid.rows; ++point) {
    for (std::int64_t axis = 0; axis < grid.columns; ++axis) {
      fmt::format_to(std::back_inserter(text), "{}{}", io::element(grid, point, axis),
                     axis + 1 < grid.columns ? ',' : '\n');
    }
  }
  io::write_standard_output(text);
}

constexpr std::string_view kGridExamples = R"(# Where to evaluate functions on [0, 2]
flsh grid --domain 0:2 --embedding chebyshev --dim 16 > grid.csv
# Hash x squared, from its values there
awk 'NR > 1 { printf "%s%.9f", (NR > 2 ? "," : ""), $1 * $1 } END { print "" }' grid.csv > f.csv
flsh hash f.csv --kind grid-values --domain 0:2 --embedding chebyshev --dim 16 --width 1
)";

}  // namespace

Command grid_command() {
  return {.name = "grid",
          .summary = "Print the points at which --kind grid-values needs a function's values",
          .examples = std::string(kGridExamples),
          .usage = "[--spec FILE | OPTIONS]",
          .groups = spec_groups(),
          .run = run_grid};
}

}  // namespace flsh::cli
