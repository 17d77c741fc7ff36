// Rules entries out by their summaries, whose gaps never exceed those of the points. The summaries lie in the
// order of a k-d tree, in panels; above them each level has a box around each panel of the level below. A
// query opens the nearest box first, and stops when that is too far. It takes no account of effort.

#include <algorithm>
#include <bit>
#include <functional>
#include <numeric>

#include "base/parallel_for.hpp"
#include "cpu/search/sorter.hpp"
#include "index/methods/scan.hpp"
#include "index/methods/summary.hpp"
#include "index/work.hpp"

namespace flsh::indexing {
namespace {

using cpu::kPanel;

static_assert(kMostComponents == kPanel, "a summary's weights are one panel");

/// The boxes of each level from the points up, and the first panel of each level above them.
struct Levels {
  explicit Levels(std::int64_t entries) : boxes{entries}, first_panel{0} {
    while (boxes.back() > kPanel) {
      boxes.push_back(divide_up(boxes.back(), kPanel));
      first_panel.push_back(upper_panels);
      upper_panels += divide_up(boxes.back(), kPanel);
    }
  }

  std::vector<std::int64_t> boxes;
  std::vector<std::int64_t> first_panel;
  std::int64_t upper_panels = 0;
};

class BoxTree final : public Lookup {
 public:
  BoxTree(const Record& record, const Site& site)
      : part_(site.band.part()),
        geometry_(site.geometry),
        components_(site.layout.components),
        panel_size_(components_ * kPanel),
        levels_(part_.entries()) {
    weights_ = record.column<float>("weights", geometry_->dim() * kPanel);
    order_ = record.column<std::uint32_t>("entries", part_.entries());
    summaries_ = record.column<float>("summaries", divide_up(part_.entries(), kPanel) * panel_size_);
    boxes_ = record.column<float>("boxes", 2 * levels_.upper_panels * panel_size_);
  }

  void search(std::span<Ranker> rankers, std::int64_t /*effort*/, Candidates& /*scratch*/) const override {
    std::vector<std::uint64_t> heap;
    std::vector<std::uint32_t> passed;
    for (Ranker& ranker : rankers) descend(ranker, heap, passed);
  }

 private:
  /// A panel and its power sum in one number, which sorts by the sum.
  static std::uint64_t pack(float sum, std::int64_t level, std::int64_t panel) {
    return std::uint64_t{std::bit_cast<std::uint32_t>(sum)} << 32 |
           static_cast<std::uint64_t>(level << 28 | panel);
  }

  void descend(Ranker& ranker, std::vector<std::uint64_t>& heap, std::vector<std::uint32_t>& passed) const {
    const cpu::SearchKernels& kernels = cpu::search_kernels();
    const auto p = static_cast<float>(geometry_->p());
    float summary[kPanel];
    summarise(ranker.query().point, weights_.all(), geometry_->dim(), summary);
    heap.assign(1, pack(0, std::ssize(levels_.boxes) - 1, 0));
    passed.clear();
    while (!heap.empty() &&
           std::bit_cast<float>(static_cast<std::uint32_t>(heap.front() >> 32)) <= ranker.limit()) {
      const auto level = static_cast<std::int64_t>(heap.front() >> 28 & 0xfU);
      const auto panel = static_cast<std::int64_t>(heap.front() & 0xfffffffU);
      std::pop_heap(heap.begin(), heap.end(), std::greater());
      heap.pop_back();
      if (!heap.empty()) prefetch(heap.front());

      const float* lows = level == 0 ? summaries_.read(panel * panel_size_, panel_size_)
                                     : boxes_.read(start_of_boxes(level, panel), 2 * panel_size_);
      float sums[kPanel];
      kernels.box_sums(summary, lows, level == 0 ? lows : lows + panel_size_, components_, p, sums);
      ranker.count(work::of_panel(*geometry_, (level == 0 ? 1 : 2) * panel_size_));
      const std::int64_t first = panel * kPanel;
      const std::int64_t count = std::min(kPanel, levels_.boxes[level] - first);
      for (std::int64_t i = 0; i < count; ++i) {
        if (sums[i] > ranker.limit()) continue;
        if (level == 0) {
          passed.push_back(order_[first + i]);
        } else {
          heap.push_back(pack(sums[i], level - 1, first + i));
          std::push_heap(heap.begin(), heap.end(), std::greater());
        }
      }
      // Points are fetched many at a time, so that their waits for memory overlap.
      if (passed.size() < 48) continue;
      ranker.offer(part_, passed);
      passed.clear();
    }
    ranker.offer(part_, passed);
  }

  std::int64_t start_of_boxes(std::int64_t level, std::int64_t panel) const {
    return 2 * (levels_.first_panel[level] + panel) * panel_size_;
  }

  void prefetch(std::uint64_t packed) const {
    const auto panel = static_cast<std::int64_t>(packed & 0xfffffffU);
    if ((packed >> 28 & 0xfU) != 0) return;
    __builtin_prefetch(order_.unchecked() + panel * kPanel);
    for (std::int64_t k = 0; k < components_; ++k) {
      __builtin_prefetch(summaries_.unchecked() + panel * panel_size_ + k * kPanel);
    }
  }

  const Part& part_;
  std::shared_ptr<const Geometry> geometry_;
  std::int64_t components_;
  std::int64_t panel_size_;
  Levels levels_;
  Column<float> weights_;
  Column<std::uint32_t> order_;
  Column<float> summaries_;
  /// For each panel its lows, then its highs.
  Column<float> boxes_;
};

/// Orders entries by splitting each run along its widest coordinate, at a multiple of a power of two.
class TreeOrder {
 public:
  TreeOrder(const float* summaries, std::int64_t count) : summaries_(summaries), keys_(count) {
    std::iota(keys_.begin(), keys_.end(), 0);
  }

  std::vector<std::uint32_t> run(int threads) {
    const std::int64_t count = std::ssize(keys_);
    auto length = static_cast<std::int64_t>(std::bit_ceil(keys_.size()));
    // Runs that fit in cache are finished one at a time.
    for (; length > 4096; length /= 2) {
      parallel_for(threads, divide_up(count, length), 1, [&](std::int64_t i) { split(i * length, length); });
    }
    parallel_for(threads, divide_up(count, length), 1, [&](std::int64_t i) { finish(i * length, length); });
    return {keys_.begin(), keys_.end()};
  }

 private:
  const float* summary_of(std::uint64_t key) const { return summaries_ + (key & UINT32_MAX) * kPanel; }

  void finish(std::int64_t first, std::int64_t length) {
    if (length <= kPanel || first >= std::ssize(keys_)) return;
    split(first, length);
    finish(first, length / 2);
    finish(first + length / 2, length / 2);
  }

  std::int64_t widest(std::span<const std::uint64_t> run) const {
    float spreads[kPanel] = {};
    const std::size_t pairs = std::min<std::size_t>(run.size() / 2, 64);
    for (std::size_t i = 0; i < pairs; ++i) {
      const std::size_t place = i * (run.size() / 2) / pairs;
      const float* a = summary_of(run[place]);
      const float* b = summary_of(run[place + run.size() / 2]);
      for (std::int64_t k = 0; k < kPanel; ++k) spreads[k] += std::abs(a[k] - b[k]);
    }
    return std::max_element(spreads, spreads + kPanel) - spreads;
  }

  void split(std::int64_t first, std::int64_t length) {
    const std::span run(keys_.data() + first, std::min(length, std::ssize(keys_) - first));
    if (std::ssize(run) <= length / 2) return;
    const std::int64_t coordinate = widest(run);
    for (std::uint64_t& key : run) {
      const auto bits = std::bit_cast<std::uint32_t>(summary_of(key)[coordinate]);
      const std::uint32_t in_order = bits >> 31 != 0 ? ~bits : bits | 1U << 31;
      key = std::uint64_t{in_order} << 32 | (key & UINT32_MAX);
    }
    cpu::sort_rising(run.data(), std::ssize(run));
  }

  const float* summaries_;
  /// A coordinate above an entry.
  std::vector<std::uint64_t> keys_;
};

std::vector<float> boxes_around(const float* summaries, const Levels& levels, std::int64_t components) {
  const std::int64_t panel_size = components * kPanel;
  std::vector<float> boxes(2 * levels.upper_panels * panel_size);
  const auto panel_of = [&](std::size_t level, std::int64_t panel) {
    return boxes.data() + 2 * (levels.first_panel[level] + panel) * panel_size;
  };
  for (std::size_t level = 1; level < levels.boxes.size(); ++level) {
    for (std::int64_t box = 0; box < levels.boxes[level]; ++box) {
      const std::int64_t count = std::min(kPanel, levels.boxes[level - 1] - box * kPanel);
      const float* lows = level == 1 ? summaries + box * panel_size : panel_of(level - 1, box);
      const float* highs = level == 1 ? lows : lows + panel_size;
      float* out = panel_of(level, box / kPanel) + box % kPanel;
      for (std::int64_t k = 0; k < panel_size; k += kPanel) {
        out[k] = *std::min_element(lows + k, lows + k + count);
        out[panel_size + k] = *std::max_element(highs + k, highs + k + count);
      }
    }
  }
  return boxes;
}

Record build_box_tree(const Site& site) {
  const std::int64_t components = site.layout.components;
  const std::int64_t count = site.band.part().entries();
  const int threads = site.workers.threads;
  std::vector<float> weights = fit_summary(site.band.part(), *site.geometry, components);
  Array by_entry(Type::float32, count, kPanel);
  auto* summaries = elements_of<float>(by_entry);
  parallel_for(threads, count, 1024, [&](std::int64_t entry) {
    summarise(site.band.part().point(entry), weights.data(), site.geometry->dim(),
              summaries + entry * kPanel);
  });
  std::vector<std::uint32_t> order = TreeOrder(summaries, count).run(threads);
  Array in_panels(Type::float32, divide_up(count, kPanel), components * kPanel);
  auto* panels = elements_of<float>(in_panels);
  parallel_for(threads, in_panels.rows() * kPanel, 4096, [&](std::int64_t place) {
    float* out = panels + place / kPanel * components * kPanel + place % kPanel;
    for (std::int64_t k = 0; k < components; ++k) {
      out[k * kPanel] = place < count ? summaries[order[place] * kPanel + k] : 0;
    }
  });
  Record record;
  record.arrays["boxes"] = Bytes(boxes_around(panels, Levels(count), components));
  record.arrays["weights"] = Bytes(std::move(weights));
  record.arrays["entries"] = Bytes(std::move(order));
  record.arrays["summaries"] = Bytes(std::move(in_panels));
  return record;
}

}  // namespace

const Structure kBoxTree = {build_box_tree, open_as<BoxTree>};

}  // namespace flsh::indexing
