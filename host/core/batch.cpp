#include "flsh/batch.hpp"

#include <fmt/core.h>

#include "core/views.hpp"
#include "flsh/error.hpp"

namespace flsh {

Batch::Batch(Form form, const ArrayView& values) : form_(form), values_(values) {
  core::check_view(values, "values", {Type::float32, Type::float64});
}

void Batch::set_offsets(const ArrayView& offsets) {
  core::check_view(offsets, "offsets", {Type::int32, Type::int64});
  if (values_.columns != 1 || offsets.columns != 1) {
    throw UsageError("ragged values and their offsets must be lists, with one column each");
  }
  if (offsets.rows == 0) throw UsageError("there must be one more offset than items, and there is none");
  if (offsets.memory != memory()) throw UsageError("the offsets must lie in the same memory as the values");
  offsets_ = offsets;
}

void Batch::set_weights(const ArrayView& weights) {
  core::check_view(weights, "weights", {Type::float32, Type::float64});
  if (weights.rows != values_.rows || weights.columns != values_.columns) {
    throw UsageError(fmt::format("there are {} x {} values, but {} x {} weights", values_.rows,
                                 values_.columns, weights.rows, weights.columns));
  }
  if (weights.memory != memory()) throw UsageError("the weights must lie in the same memory as the values");
  weights_ = weights;
}

Batch Batch::slice(std::int64_t first, std::int64_t count) const {
  if (first < 0 || count < 0 || first > size() - count) {
    throw UsageError(fmt::format("a batch of {} items has no {} items from item {}", size(), count, first));
  }
  Batch part = *this;
  if (is_ragged()) {
    part.offsets_ = offsets_.slice(first, count + 1);
  } else {
    part.values_ = values_.slice(first, count);
    if (is_weighted()) part.weights_ = weights_.slice(first, count);
  }
  return part;
}

}  // namespace flsh
