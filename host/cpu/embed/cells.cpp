#include <memory>
#include <vector>

#include "cpu/stages.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/embed/cells.cpp"
#include <hwy/foreach_target.h>

#include "cpu/embed/lane_cells-inl.hpp"
#include "cpu/embed/lane_order-inl.hpp"
#include "cpu/embed/row_cells-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace flsh::cpu::HWY_NAMESPACE {
namespace {

/// In longer rows, a sorting network's extra comparisons and scratch cost more than its lanes save.
constexpr std::int64_t kLongestShortRow = LaneOrder::kLongestRow;

/// Longer rows go to the network only in groups that fill a quarter of its lanes.
constexpr std::int64_t kLongestLoneRow = 128;

/// Embeds samples. Short rows are sorted several at once, one in each lane, and long rows one by one.
class CellsEmbedder final : public Embedder {
 public:
  explicit CellsEmbedder(const CellsRule& rule)
      : stride_(round_up(rule.dim(), kLanes)),
        lane_cells_(rule),
        row_cells_(rule),
        dim_(rule.dim()),
        has_cells_(!rule.cells.empty()) {}

  Tile embed(const core::BatchView& items, std::int64_t first, std::int64_t count,
             RowStatus* status) override {
    float* tile = tile_.reserve(count * stride_);
    short_rows_.clear();
    weighted_rows_.clear();
    for (std::int64_t row = 0; row < count; ++row) {
      const core::Item item = items[first + row];
      status[row] = item.status;
      if (item.status != RowStatus::ok) continue;
      if (item.size > kLongestShortRow || !(has_cells_ || items.is_weighted())) {
        status[row] = row_cells_.embed(items, item, tile + row * stride_);
      } else if (items.is_weighted()) {
        weighted_rows_.emplace_back(item.size, row);
      } else {
        short_rows_.push_back({item.values, item.size, tile + row * stride_, status + row});
      }
    }
    embed_short_rows(items);
    embed_weighted_rows(items, first, tile, status);
    for (std::int64_t row = 0; row < count; ++row) {
      float* x = tile + row * stride_;
      if (status[row] == RowStatus::ok && !all_finite(x, dim_)) status[row] = RowStatus::overflow;
      if (status[row] != RowStatus::ok) std::fill_n(x, dim_, 0.0F);
    }
    return {tile, stride_, count};
  }

 private:
  void embed_short_rows(const core::BatchView& items) {
    const auto by_size = [](const ShortRow& a, const ShortRow& b) { return a.size < b.size; };
    if (!std::is_sorted(short_rows_.begin(), short_rows_.end(), by_size)) {
      std::sort(short_rows_.begin(), short_rows_.end(), by_size);
    }
    for (std::span<const ShortRow> rest = short_rows_; !rest.empty();) {
      // A group takes as long as its longest row, so sizes in it may differ only by about an eighth.
      const std::int64_t largest_alike = rest.front().size + rest.front().size / 8 + 8;
      std::int64_t alike = 1;
      while (alike < std::min(kLanes, std::ssize(rest)) && rest[alike].size <= largest_alike) ++alike;
      if (4 * alike >= kLanes || rest.front().size <= kLongestLoneRow) {
        lane_cells_.embed(rest.first(alike));
      } else {
        for (const ShortRow& row : rest.first(alike)) {
          *row.status = row_cells_.embed(items, {row.size, RowStatus::ok, row.values}, row.out);
        }
      }
      rest = rest.subspan(alike);
    }
  }

  void embed_weighted_rows(const core::BatchView& items, std::int64_t first, float* tile, RowStatus* status) {
    std::sort(weighted_rows_.begin(), weighted_rows_.end());
    for (std::int64_t done = 0; done < std::ssize(weighted_rows_); done += kDoubleLanes) {
      const std::int64_t lanes = std::min(kDoubleLanes, std::ssize(weighted_rows_) - done);
      core::Item group[kDoubleLanes];
      for (std::int64_t lane = 0; lane < lanes; ++lane)
        group[lane] = items[first + weighted_rows_[done + lane].second];
      lane_order_.sort(std::span(group).first(lanes));
      for (std::int64_t lane = 0; lane < lanes; ++lane) {
        const std::int64_t row = weighted_rows_[done + lane].second;
        status[row] = row_cells_.embed(items, group[lane], tile + row * stride_, lane_order_.places(lane));
      }
    }
  }

  std::int64_t stride_;
  LaneCells lane_cells_;
  LaneOrder lane_order_;
  RowCells row_cells_;
  std::int64_t dim_;
  bool has_cells_;
  std::vector<ShortRow> short_rows_;
  /// The size of each, and its row in the tile.
  std::vector<std::pair<std::int64_t, std::int64_t>> weighted_rows_;
  Buffer<float> tile_;
};

}  // namespace

std::unique_ptr<EmbeddingPlan> plan_samples(const Spec& spec, std::int64_t /*dim*/) {
  return std::make_unique<PlanOf<EmbeddingPlan, CellsRule, CellsEmbedder>>(spec);
}

}  // namespace flsh::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

FLSH_DISPATCH(plan_samples, (const Spec& spec, std::int64_t dim), (spec, dim))
