#include <fmt/format.h>

#include "flsh/error.hpp"
#include "io/items/kind.hpp"
#include "io/items/matrices.hpp"
#include "io/text/message.hpp"

namespace flsh::io {
namespace {

Items read_parameters(Inputs& inputs, const InputOptions& options, const ReadContext& context) {
  const Model model = parse_model(options.kind);
  refuse_other_options(options, "the parameters of a model", {"--params"});
  // A table's columns may come in any order, and a wrong one would go unseen.
  if (options.params.empty() && !inputs.are_arrays())
    throw UsageError(
        fmt::format("--kind {} needs --params, the columns of its parameters in order", options.kind));
  Items items;
  for (const NamedMatrix& matrix :
       read_matrices(inputs, {"--params", options.params}, "parameter", options, context, items)) {
    items.batches.push_back(Parameters(model, matrix.view));
  }
  items.contents =
      fmt::format("{}, {} each", model_name(model), counted(items.batches[0].values().columns, "parameter"));
  return items;
}

}  // namespace

Kind kind_of_model(Model model) {
  const bool is_function = model == Model::sinusoid || model == Model::polynomial;
  return {.name = model_name(model),
          .form = Form::parameters,
          .default_metric = is_function ? "l2" : "w2",
          .suits = is_function ? is_for_vectors_or_functions : is_for_distributions,
          .is_implied_by = [](const InputOptions&) { return false; },
          .read = read_parameters,
          .model = model};
}

}  // namespace flsh::io
