#pragma once

#include <algorithm>

#include "base/buffer.hpp"
#include "cpu/stages.hpp"

namespace flsh::cpu {

/// An embedding that takes one item at a time. A Rule is made from the spec, and has dim(), a type Scratch
/// for each thread, and embed(items, item, scratch, out), which returns the item's fault.
template <class Rule>
class ByRowPlan final : public EmbeddingPlan {
 public:
  explicit ByRowPlan(const Spec& spec) : rule_(spec) {}
  std::unique_ptr<Embedder> worker() const override { return std::make_unique<Worker>(rule_); }

 private:
  class Worker final : public Embedder {
   public:
    explicit Worker(const Rule& rule) : rule_(rule) {}

    Tile embed(const core::BatchView& items, std::int64_t first, std::int64_t count,
               RowStatus* status) override {
      const std::int64_t dim = rule_.dim();
      float* tile = tile_.reserve(count * dim);
      for (std::int64_t row = 0; row < count; ++row) {
        const core::Item item = items[first + row];
        status[row] =
            item.status == RowStatus::ok ? rule_.embed(items, item, scratch_, tile + row * dim) : item.status;
        if (status[row] != RowStatus::ok) std::fill_n(tile + row * dim, dim, 0.0F);
      }
      return {tile, dim, count};
    }

   private:
    const Rule& rule_;
    typename Rule::Scratch scratch_;
    Buffer<float> tile_;
  };

  Rule rule_;
};

}  // namespace flsh::cpu
