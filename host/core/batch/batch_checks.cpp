#include "core/batch/batch_checks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <string>

#include "core/embeddings/forms.hpp"
#include "core/families/traits.hpp"
#include "core/messages.hpp"
#include "core/models/parameters.hpp"
#include "flsh/error.hpp"
#include "flsh/limits.hpp"

namespace flsh::core {
namespace {

using enum Metric::Kind;

void check_center(const Spec& spec, std::int64_t coordinates, Form form) {
  if (spec.center.is_scalar() || std::ssize(spec.center.values()) == coordinates) return;
  throw UsageError(fmt::format("the {} have {} coordinates, but the spec's center has {}", name_of(form),
                               coordinates, spec.center.values().size()));
}

/// The way out for a batch of another form than the spec takes.
const char* advice(const Spec& spec, const Batch& batch) {
  const bool is_function_of_model = batch.form() == Form::parameters && is_function(batch.model());
  if (batch.form() == Form::sets) return "; sets take jaccard";
  if (batch.form() == Form::bits) return "; bit vectors take hamming";
  if (spec.metric.kind() == kl && batch.form() != Form::vectors)
    return "; give kl rows of probabilities as vectors, or with a domain or nodes densities at the points of "
           "the grid";
  if (batch.form() == Form::points)
    return "; points take sliced-w2 or sliced-w1, which are not the earth mover's distance";
  if (batch.form() == Form::vectors && has_grid(spec))
    return spec.metric.kind() == kl ? "; rows of probabilities take kl with no domain"
                                    : "; vectors take l2, l1 or cosine, with no domain";
  if (batch.form() == Form::curves || batch.form() == Form::grid_values || is_function_of_model) {
    return "; functions take l2, l1 or cosine with a domain, which for curves and models is one interval";
  }
  return batch.form() == Form::vectors ? "" : "; distributions take w2 or w1";
}

void check_form(const Spec& spec, const Batch& batch) {
  const bool is_model = batch.form() == Form::parameters;
  if (takes_form(spec, batch.form()) && !(is_model && is_function(batch.model()) == is_on_the_line(spec)))
    return;
  const char* wanted = is_on_the_line(spec) ? "samples or other distributions on the line"
                       : has_grid(spec)     ? "functions, as it has a domain"
                                            : name_of(only_form(spec));
  throw UsageError(fmt::format(
      "metric {} takes {}, but the batch holds {}{}{}", spec.metric.name(), wanted, name_of(batch.form()),
      is_model ? fmt::format(" of the model {}", model_name(batch.model())) : "", advice(spec, batch)));
}

std::int64_t checked_length(const Spec& spec, std::int64_t bytes) {
  if (spec.dim != 0 && bytes != (spec.dim + 7) / 8) {
    throw UsageError(fmt::format("the spec's dim of {} bits takes {} bytes a row, not {}", spec.dim,
                                 (spec.dim + 7) / 8, bytes));
  }
  if (bytes < 1 || bytes > limits::bits / 8)
    throw UsageError(fmt::format("a bit vector has 1 to {} bytes, not {}", limits::bits / 8, bytes));
  return spec.dim == 0 ? 8 * bytes : spec.dim;
}

}  // namespace

void check_view(const ArrayView& view, std::string_view role, std::initializer_list<Type> types) {
  if (std::find(types.begin(), types.end(), view.type) == types.end()) {
    std::string wanted;
    for (const Type type : types) wanted.append(wanted.empty() ? "" : " or ").append(name_of(type));
    throw UsageError(fmt::format("the {} must be {}, not {}", role, wanted, name_of(view.type)));
  }
  std::int64_t elements = 0;
  if (view.rows < 0 || view.columns < 0 || __builtin_mul_overflow(view.rows, view.columns, &elements)) {
    throw UsageError(fmt::format("the {} cannot have the shape {} x {}", role, view.rows, view.columns));
  }
  if (elements > 0 && view.data == nullptr)
    throw UsageError(fmt::format("the pointer to the {} is null", role));
  if (reinterpret_cast<std::uintptr_t>(view.data) % size_of(view.type) != 0) {
    throw UsageError(fmt::format("the pointer to the {} is not aligned for {}", role, name_of(view.type)));
  }
}

void check_row(std::int64_t index, std::int64_t rows) {
  if (index < 0 || index >= rows) throw UsageError(fmt::format("there is no row {} among {}", index, rows));
}

void check_dim(const Spec& spec, std::int64_t dim) {
  if (dim < 1 || dim > limits::coordinates) {
    throw UsageError(fmt::format("a vector has 1 to {} coordinates, not {}", limits::coordinates, dim));
  }
  if (dim * spec.hashes > limits::weights) {
    throw UsageError(
        fmt::format("{} coordinates times {} hashes is past the limit of {} weights; use fewer hashes", dim,
                    spec.hashes, limits::weights));
  }
  if (spec.dim == 0) check_center(spec, dim, Form::vectors);
  if (const auto check = family_of(spec).check_dim) check(spec, dim);
}

std::int64_t checked_dim(const Spec& spec, const Batch& batch) {
  check_form(spec, batch);
  const std::int64_t columns = batch.values().columns;
  if (batch.form() == Form::sets) return 1;
  if (batch.form() == Form::bits) return checked_length(spec, columns);
  if (batch.form() == Form::vectors) {
    check_dim(spec, columns);
    return columns;
  }
  if (batch.form() == Form::points) {
    if (columns < 1 || columns > limits::axes)
      throw UsageError(fmt::format("a point has 1 to {} coordinates, not {}", limits::axes, columns));
    check_center(spec, columns, Form::points);
  }
  if (batch.form() == Form::grid_values && columns != grid_size(spec)) {
    throw UsageError(
        fmt::format("the spec's grid has {} points, but each row has {} values", grid_size(spec), columns));
  }
  if (batch.form() == Form::parameters && spec.transform == Transform::log &&
      has_location(batch.model(), columns)) {
    throw UsageError(fmt::format("under the log transform the model {} takes no location; leave it out",
                                 model_name(batch.model())));
  }
  return spec.dim;
}

bool is_lower_bound(const Spec& spec, Form form) {
  const Coordinates coordinates = embedding_of(spec).coordinates;
  if (coordinates == Coordinates::own) return true;
  // A function's means come from quadrature, which proves nothing; so do those of a model of functions.
  const bool has_exact_means =
      form != Form::grid_values && (form != Form::parameters || spec.metric.kind() == wasserstein);
  return coordinates == Coordinates::cell_means && has_exact_means &&
         !is_one_of<cosine, inner_product>(spec.metric) && spec.metric.p() >= 1;
}

}  // namespace flsh::core
