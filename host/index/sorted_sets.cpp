#include "index/sorted_sets.hpp"

#include <algorithm>

#include "base/parallel_for.hpp"
#include "cpu/search/kernels.hpp"
#include "flsh/error.hpp"

namespace flsh::indexing {

SortedSets::SortedSets(const Batch& batch, int threads) : batch_(batch) {
  if (batch.form() != Form::sets) return;
  const core::BatchView items(batch);
  offsets_ = {0};
  for (std::int64_t row = 0; row < items.count; ++row) {
    const core::Item item = items[row];
    if (item.status != RowStatus::ok) throw RowError(row, item.status);
    offsets_.push_back(offsets_.back() + item.size);
  }
  tokens_.resize(offsets_.back());
  std::vector<std::int64_t> distinct(items.count);
  parallel_for(threads, items.count, 64, [&](std::int64_t row) {
    const core::Item item = items[row];
    std::uint64_t* own = tokens_.data() + offsets_[row];
    for (std::int64_t i = 0; i < item.size; ++i) own[i] = item.values.token(i);
    cpu::sort_rising(own, item.size);
    distinct[row] = std::unique(own, own + item.size) - own;
  });
  // Closes the gaps that repeated tokens left.
  std::int64_t end = 0;
  for (std::int64_t row = 0; row < items.count; end += distinct[row++]) {
    if (end < offsets_[row])
      std::copy_n(tokens_.begin() + offsets_[row], distinct[row], tokens_.begin() + end);
    offsets_[row] = end;
  }
  offsets_.back() = end;
  tokens_.resize(end);
  batch_ = Sets(tokens_, offsets_);
}

}  // namespace flsh::indexing
