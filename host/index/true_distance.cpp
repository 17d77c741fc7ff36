#include "index/true_distance.hpp"

#include <algorithm>
#include <utility>

#include "core/distance/discrete.hpp"
#include "flsh/format/identity.hpp"
#include "index/geometry.hpp"
#include "index/sorted_sets.hpp"

namespace flsh::indexing {
namespace {

/// Whether a sum is far enough from the ends of double's range that none of its terms can have been lost.
bool is_safe(double sum) { return sum > 1e-70 && sum < 1e70; }

/// W_p^p of two sorted samples, by merging the steps of their quantile functions. Levels are counted in whole
/// units of 1 / (|a| |b|), so that samples of whole numbers tie exactly.
template <class Power>
double merged_power_mean(const std::vector<double>& a, const std::vector<double>& b, const Power& power_of) {
  const std::int64_t step_a = std::ssize(b);
  const std::int64_t step_b = std::ssize(a);
  double sum = 0;
  std::int64_t level = 0;
  for (std::int64_t i = 0, j = 0; i < step_b;) {
    const std::int64_t end_a = (i + 1) * step_a;
    const std::int64_t end_b = (j + 1) * step_b;
    const std::int64_t next = std::min(end_a, end_b);
    sum += power_of(a[i] - b[j]) * static_cast<double>(next - level);
    level = next;
    i += end_a == next ? 1 : 0;
    j += end_b == next ? 1 : 0;
  }
  return sum / static_cast<double>(level);
}

}  // namespace

bool TrueDistance::has_fast_path(const Batch& batch) const {
  if (spec_.metric.kind() == Metric::Kind::kl) return false;
  return batch.form() == Form::vectors || (batch.form() == Form::samples && !batch.is_weighted());
}

void TrueDistance::widen(const core::Item& item, std::vector<double>& out) const {
  const bool take_log = spec_.transform == Transform::log;
  out.resize(item.size);
  if (item.values.stride != 1) {
    for (std::int64_t i = 0; i < item.size; ++i) out[i] = format::transformed(item.values[i], take_log);
  } else if (item.values.type == Type::float32) {
    kernels_.widen_floats(item.values.first<float>(), item.size, take_log, out.data());
  } else {
    kernels_.widen_doubles(item.values.first<double>(), item.size, take_log, out.data());
  }
}

void TrueDistance::subtract_center(std::vector<double>& vector) const {
  for (std::size_t k = 0; k < vector.size() && !spec_.center.is_zero(); ++k) vector[k] -= spec_.center[k];
}

bool TrueDistance::scale_to_unit(std::vector<double>& vector) {
  subtract_center(vector);
  zeros_.resize(vector.size());
  const double sum = kernels_.precise_power_sum(vector.data(), zeros_.data(), std::ssize(vector), 2);
  if (!is_safe(sum)) return false;
  const double length = std::sqrt(sum);
  for (double& value : vector) value /= length;
  return true;
}

void TrueDistance::start(const Batch& batch, std::int64_t row) {
  batch_ = &batch;
  row_ = row;
  is_loaded_ = false;
  const core::Item query = core::BatchView(batch)[row];
  query_size_ = query.size;
  if (batch.form() == Form::sets) tokens_ = tokens_of(query);
  is_prepared_ = has_fast_path(batch);
  if (!is_prepared_) return;
  widen(query, query_);
  if (batch.form() == Form::samples) cpu::sort_rising(query_.data(), std::ssize(query_));
  if (spec_.metric.kind() == Metric::Kind::cosine) is_prepared_ = scale_to_unit(query_);
  if (spec_.metric.kind() == Metric::Kind::inner_product) subtract_center(query_);
}

std::optional<double> TrueDistance::fast_path() {
  if (spec_.metric.kind() == Metric::Kind::inner_product) {
    subtract_center(item_);
    const double product = kernels_.precise_product(query_.data(), item_.data(), std::ssize(item_));
    return is_safe(std::abs(product)) ? std::optional(-product) : std::nullopt;
  }
  const double p = spec_.metric.p();
  const bool is_cosine = spec_.metric.kind() == Metric::Kind::cosine;
  if (is_cosine && !scale_to_unit(item_)) return std::nullopt;
  double sum = 0;
  if (query_.size() == item_.size()) {
    sum = kernels_.precise_power_sum(query_.data(), item_.data(), std::ssize(item_), p);
    if (sum == 0 && query_ == item_) return 0;
    if (batch_->form() == Form::samples) sum /= static_cast<double>(item_.size());
  } else if (batch_->form() == Form::vectors || std::max(query_.size(), item_.size()) > INT32_MAX) {
    return std::nullopt;
  } else if (p == 2) {
    sum = merged_power_mean(query_, item_, [](double gap) { return gap * gap; });
  } else {
    sum = merged_power_mean(query_, item_, [p](double gap) { return power(gap, p); });
  }
  if (!is_safe(sum)) return std::nullopt;
  return is_cosine ? std::min(sum / 2, 2.0) : root(sum, p);
}

const core::Operand& TrueDistance::loaded_query() {
  if (!std::exchange(is_loaded_, true)) general_.load(batch_->as_queries(), row_, loaded_query_);
  return loaded_query_;
}

void TrueDistance::set_precise_point(StoredItem stored, core::PrecisePoint& point) {
  stored.block->checked(stored.row);
  general_.load(stored.block->batch(), stored.row, loaded_item_);
  general_.set_precise_point(loaded_item_, point);
}

double TrueDistance::to(StoredItem stored) {
  const auto [block, row] = stored;
  const core::Item item = block->checked(row);
  if (batch_->form() == Form::sets) return core::jaccard_distance(tokens_, tokens_of(item));
  const bool is_item_large = core::dwarfs(item.size, query_size_);
  const bool is_query_large = core::dwarfs(query_size_, item.size);
  // An outline beats a merge of sorted samples only if it is used again.
  const bool prefers_outline = is_query_large || (is_item_large && block->is_rare_size(item.size));
  if (is_prepared_ && !prefers_outline && has_fast_path(block->batch())) {
    widen(item, item_);
    if (const std::optional<double> found = fast_path()) return *found;
  }
  const core::Operand& query = loaded_query();
  if (is_item_large) return general_(query, *block->large_items().get(general_, block->batch(), row));
  if (is_query_large) general_.outline(loaded_query_);
  general_.load(block->batch(), row, loaded_item_);
  return general_(query, loaded_item_);
}

}  // namespace flsh::indexing
