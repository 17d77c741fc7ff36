#pragma once

#include <algorithm>

#include "base/buffer.hpp"
#include "cpu/stages.hpp"

namespace flsh::cpu {

/// Embeds one item at a time. A Rule has dim(), a type Scratch for each thread, and embed(items, item,
/// scratch, out), which returns the item's status. `out` is padded to a multiple of 8 floats.
template <class Rule>
class ByRowEmbedder final : public Embedder {
 public:
  explicit ByRowEmbedder(const Rule& rule) : rule_(rule) {}

  Tile embed(const core::BatchView& items, std::int64_t first, std::int64_t count,
             RowStatus* status) override {
    const std::int64_t stride = round_up(rule_.dim(), 8);
    float* tile = tile_.reserve(count * stride);
    for (std::int64_t row = 0; row < count; ++row) {
      const core::Item item = items[first + row];
      float* out = tile + row * stride;
      status[row] = item.status == RowStatus::ok ? rule_.embed(items, item, scratch_, out) : item.status;
      if (status[row] != RowStatus::ok) std::fill_n(out, stride, 0.0F);
    }
    return {tile, stride, count};
  }

 private:
  const Rule& rule_;
  typename Rule::Scratch scratch_;
  Buffer<float> tile_;
};

template <class Rule>
using ByRowPlan = PlanOf<EmbeddingPlan, Rule, ByRowEmbedder<Rule>>;

}  // namespace flsh::cpu
