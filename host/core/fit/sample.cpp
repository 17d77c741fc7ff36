#include "core/fit/sample.hpp"

#include <algorithm>

#include "core/batch/batch_checks.hpp"
#include "core/batch/item_status.hpp"
#include "core/families/traits.hpp"
#include "flsh/error.hpp"
#include "flsh/explain.hpp"
#include "flsh/hasher.hpp"

namespace flsh::core {
namespace {

// A fit's results depend on these, so they never change.
constexpr std::int64_t kMostItems = 2048;
constexpr std::int64_t kMostCoordinates = 1 << 22;           ///< Of all the items together.
constexpr std::uint64_t kGoldenRatio = 0x9e3779b97f4a7c15U;  ///< 2^64 / phi, whose multiples spread evenly.

}  // namespace

FitSample::FitSample(const Spec& spec, const Batch& batch, std::int64_t at_least)
    : batch_(batch), dim_(checked_dim(spec, batch)) {
  if (batch.memory() != Memory::host) {
    throw UsageError("fitting reads a batch in host memory; copy a few thousand items there");
  }
  if (batch.size() == 0)
    throw DataError(has_width(spec) ? "there are no items to choose a width and center from"
                                    : "there are no items to fit the spec to");
  const BatchView items(batch);
  const auto status_of = [&](std::int64_t row) {
    return item_status(items, items[row], spec.transform == Transform::log, spec.metric.p());
  };
  const std::int64_t wanted =
      std::min(batch.size(), std::max(std::min(kMostCoordinates / dim_, kMostItems), at_least));
  const std::int64_t stretch = batch.size() / wanted;
  const std::int64_t spare = batch.size() % wanted;
  for (std::int64_t i = 0; i < wanted; ++i) {
    // One item from each stretch, at a place that varies, so that periodic data is seen in every phase.
    const auto place = (static_cast<std::uint64_t>(i) * kGoldenRatio >> 32) % stretch;
    const std::int64_t row = i * stretch + i * spare / wanted + static_cast<std::int64_t>(place);
    if (status_of(row) == RowStatus::ok) rows_.push_back(row);
  }
  for (std::int64_t row = 0; rows_.empty() && row < batch.size(); ++row) {
    if (status_of(row) == RowStatus::ok) rows_.push_back(row);
  }
  if (rows_.empty()) throw RowError(0, status_of(0), explain(spec, batch, 0, status_of(0)));
}

double FitSample::coordinate(std::int64_t index, std::int64_t k) const {
  const Item found = item(index);
  const Run axis = BatchView(batch_).axis_of(found, k);
  if (batch_.form() != Form::points) return axis[0];
  std::vector<double> values(found.size);
  for (std::int64_t i = 0; i < found.size; ++i) values[i] = axis[i];
  std::nth_element(values.begin(), values.begin() + found.size / 2, values.end());
  return values[found.size / 2];
}

Embeddings FitSample::embeddings(const Spec& spec) const {
  const Hasher hasher(spec, Device::cpu(1));
  Embeddings all;
  RowStatus first_status = RowStatus::ok;
  for (const std::int64_t row : rows_) {
    std::vector<float> x(dim_);
    RowStatus status = RowStatus::ok;
    hasher.embed(batch_.slice(row, 1), {x.data(), 1, dim_}, Status{&status});
    if (status == RowStatus::ok) all.push_back(std::move(x));
    if (row == rows_.front()) first_status = status;
  }
  if (all.empty())
    throw RowError(rows_.front(), first_status, explain(spec, batch_, rows_.front(), first_status));
  std::sort(all.begin(), all.end());
  return all;
}

}  // namespace flsh::core
