#include "flsh/batch.hpp"

#include <fmt/format.h>

#include "core/batch/batch_checks.hpp"
#include "core/batch/batch_view.hpp"
#include "core/models/parameters.hpp"
#include "flsh/error.hpp"

namespace flsh {
namespace {

void check_companion(const ArrayView& array, std::string_view role, std::int64_t columns,
                     const ArrayView& values) {
  core::check_view(array, role, {Type::float32, Type::float64});
  if (array.rows != values.rows || array.columns != columns) {
    throw UsageError(fmt::format("there are {} x {} values, but {} x {} {}", values.rows, values.columns,
                                 array.rows, array.columns, role));
  }
  if (array.memory != values.memory)
    throw UsageError(fmt::format("the {} must lie in the same memory as the values", role));
}

/// `array` with a row for each row of the values; one list that they share is repeated by a stride of 0.
ArrayView for_each_row(ArrayView array, std::string_view role, std::int64_t columns,
                       const ArrayView& values) {
  const bool is_list = array.columns == 1 && array.rows == columns;
  const bool is_one_row = array.rows == 1 && array.columns == columns;
  if (columns > 1 && (is_list || is_one_row)) {
    array = array.with_strides(0, is_list ? array.row_stride : array.column_stride);
    array.rows = values.rows;
    array.columns = columns;
  }
  check_companion(array, role, columns, values);
  return array;
}

const char* name_of_positions(Form form) {
  return form == Form::quantiles ? "levels" : form == Form::curves ? "abscissas" : "lower edges";
}

}  // namespace

Batch::Batch(Form form, const ArrayView& values) : form_(form), values_(values) {
  if (form == Form::sets) {
    core::check_view(values, "tokens", {Type::uint64, Type::int64, Type::int32});
  } else if (form == Form::bits) {
    core::check_view(values, "packed bits", {Type::uint8});
  } else {
    core::check_view(values, "values", {Type::float32, Type::float64});
  }
}

void Batch::set_offsets(const ArrayView& offsets) {
  core::check_view(offsets, "offsets", {Type::int32, Type::int64});
  if ((values_.columns != 1 && form_ != Form::points) || offsets.columns != 1) {
    throw UsageError("ragged values and their offsets must be lists, with one column each");
  }
  if (offsets.rows == 0) throw UsageError("there must be one more offset than items, and there is none");
  if (offsets.memory != memory()) throw UsageError("the offsets must lie in the same memory as the values");
  offsets_ = offsets;
}

void Batch::set_weights(const ArrayView& weights) {
  check_companion(weights, "weights", form_ == Form::points ? 1 : values_.columns, values_);
  weights_ = weights;
}

void Batch::set_positions(const ArrayView& positions) {
  positions_ = for_each_row(positions, name_of_positions(form_), values_.columns, values_);
}

void Batch::set_ends(const ArrayView& ends) {
  ends_ = for_each_row(ends, "upper edges", values_.columns, values_);
}

void Batch::set_edges(const ArrayView& edges) {
  positions_ = for_each_row(edges, "edges, which must be one more in each row", values_.columns + 1, values_);
  --positions_.columns;
  ends_ = positions_;
  if (ends_.data != nullptr)
    ends_.data = static_cast<const std::byte*>(ends_.data) + ends_.column_stride * size_of(ends_.type);
}

void Batch::set_model(Model model) {
  core::check_parameter_count(model, values_.columns);
  model_ = model;
}

Batch Batch::slice(std::int64_t first, std::int64_t count) const {
  if (first < 0 || count < 0 || first > size() - count) {
    throw UsageError(fmt::format("a batch of {} items has no {} items from item {}", size(), count, first));
  }
  const core::BatchView items = core::BatchView(*this).slice(first, count);
  Batch part = *this;
  part.values_ = items.values;
  part.offsets_ = items.offsets;
  part.weights_ = items.weights;
  part.positions_ = items.positions;
  part.ends_ = items.ends;
  return part;
}

}  // namespace flsh
