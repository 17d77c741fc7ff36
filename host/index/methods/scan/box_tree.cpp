// Prunes by summaries: short projections of the points, whose distances are lower bounds. The summaries lie
// in panels, in the order of a k-d tree. Each level above them holds a bounding box for each panel of the
// level below. A query opens the nearest box first, and stops when the nearest is too far.

#include <algorithm>
#include <bit>
#include <cfloat>
#include <functional>
#include <numeric>

#include "base/parallel_for.hpp"
#include "index/methods/scan/scan.hpp"
#include "index/panels.hpp"
#include "index/work.hpp"

namespace flsh::indexing {
namespace {

/// Writes kPanel coordinates.
void summarise(const float* point, const float* weights, std::int64_t dim, float* summary) {
  double sums[kPanel];
  cpu::search_kernels().project(point, weights, dim, 1, sums);
  // Clamping can only shorten a distance, so the lower bound holds where an infinity would break it.
  for (std::int64_t i = 0; i < kPanel; ++i)
    summary[i] = static_cast<float>(std::clamp<double>(sums[i], -FLT_MAX, FLT_MAX));
}

/// For each level, from the summaries up: how many boxes it has, and where its panels start in the array of
/// boxes. The summaries are boxes of no size, and have an array of their own.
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

class BoxTree final : public Searcher {
 public:
  BoxTree(const Record& record, const Segment& segment, std::int64_t components)
      : segment_(segment),
        components_(components),
        panel_size_(components * kPanel),
        levels_(segment.entries()),
        weights_(record.column<float>("weights", segment.dim() * kPanel)),
        order_(record.column<std::uint32_t>("entries", segment.entries())),
        summaries_(record.column<float>("summaries", divide_up(segment.entries(), kPanel) * panel_size_)),
        boxes_(record.column<float>("boxes", 2 * levels_.upper_panels * panel_size_)) {}

  void search(std::span<Ranker> rankers, std::int64_t /*effort*/, Candidates& /*scratch*/) const override {
    std::vector<std::uint64_t> heap;
    std::vector<std::uint32_t> passed;
    for (Ranker& ranker : rankers) descend(ranker, heap, passed);
  }

 private:
  /// Points are offered at least this many at a time, so that their cache misses overlap.
  static constexpr std::size_t kLeastOffered = 48;
  static constexpr int kPanelBits = 28;

  // The heap holds a panel as one number that sorts by its score: the score, the level, then the panel.
  static std::uint64_t pack(float score, std::int64_t level, std::int64_t panel) {
    return std::uint64_t{std::bit_cast<std::uint32_t>(score)} << 32 |
           static_cast<std::uint64_t>(level << kPanelBits | panel);
  }
  static float score_in(std::uint64_t packed) {
    return std::bit_cast<float>(static_cast<std::uint32_t>(packed >> 32));
  }
  static std::int64_t level_in(std::uint64_t packed) {
    return static_cast<std::uint32_t>(packed) >> kPanelBits;
  }
  static std::int64_t panel_in(std::uint64_t packed) {
    return static_cast<std::uint32_t>(packed) % (1U << kPanelBits);
  }

  void descend(Ranker& ranker, std::vector<std::uint64_t>& heap, std::vector<std::uint32_t>& passed) const {
    const cpu::SearchKernels& kernels = cpu::search_kernels();
    const auto p = static_cast<float>(ranker.geometry().p());
    const double work_of_leaf = work::kOfPanelOpened + work::of_coordinates(ranker.geometry(), panel_size_);
    const double work_of_boxes =
        work::kOfPanelOpened + work::of_coordinates(ranker.geometry(), 2 * panel_size_);
    float summary[kPanel];
    summarise(ranker.query().point, weights_.all(), segment_.dim(), summary);
    heap.assign(1, pack(0, std::ssize(levels_.boxes) - 1, 0));
    passed.clear();
    while (!heap.empty() && score_in(heap.front()) <= ranker.limit()) {
      const std::int64_t level = level_in(heap.front());
      const std::int64_t panel = panel_in(heap.front());
      std::pop_heap(heap.begin(), heap.end(), std::greater());
      heap.pop_back();
      if (!heap.empty() && level_in(heap.front()) == 0) prefetch(panel_in(heap.front()));

      const float* lows =
          level == 0 ? summaries_.read(panel * panel_size_, panel_size_)
                     : boxes_.read(2 * (levels_.first_panel[level] + panel) * panel_size_, 2 * panel_size_);
      float sums[kPanel];
      kernels.box_sums(p, summary, lows, level == 0 ? lows : lows + panel_size_, components_, sums);
      ranker.add_work(level == 0 ? work_of_leaf : work_of_boxes);
      const std::int64_t first = panel * kPanel;
      const std::int64_t count = std::min(kPanel, levels_.boxes[level] - first);
      const auto is_near = [limit = ranker.limit()](float sum) { return !(sum > limit); };
      for (float* at = sums; (at = std::find_if(at, sums + count, is_near)) != sums + count; ++at) {
        const std::int64_t i = at - sums;
        if (level == 0) {
          passed.push_back(order_[first + i]);
        } else {
          heap.push_back(pack(sums[i], level - 1, first + i));
          std::push_heap(heap.begin(), heap.end(), std::greater());
        }
      }
      if (passed.size() < kLeastOffered) continue;
      ranker.offer(segment_, passed);
      if (ranker.has_settled(segment_)) return;
      passed.clear();
    }
    ranker.offer(segment_, passed);
  }

  void prefetch(std::int64_t panel) const {
    __builtin_prefetch(order_.unchecked() + panel * kPanel);
    for (std::int64_t k = 0; k < components_; ++k) {
      __builtin_prefetch(summaries_.unchecked() + panel * panel_size_ + k * kPanel);
    }
  }

  const Segment& segment_;
  std::int64_t components_;
  std::int64_t panel_size_;
  Levels levels_;
  Column<float> weights_;
  Column<std::uint32_t> order_;
  Column<float> summaries_;
  /// For each panel its lows, then its highs.
  Column<float> boxes_;
};

/// Sorts a run of entries by the coordinate along which their summaries spread most, as up to 64 pairs show
/// it. An entry is the lower half of its key, and the upper half is scratch for that coordinate.
void sort_by_widest(const float* summaries, std::span<std::uint64_t> keys) {
  const auto summary_of = [&](std::uint64_t key) { return summaries + (key & UINT32_MAX) * kPanel; };
  float spreads[kPanel] = {};
  const std::size_t half = keys.size() / 2;
  const std::size_t pairs = std::min<std::size_t>(half, 64);
  for (std::size_t i = 0; i < pairs; ++i) {
    const float* a = summary_of(keys[i * half / pairs]);
    const float* b = summary_of(keys[i * half / pairs + half]);
    for (std::int64_t k = 0; k < kPanel; ++k) spreads[k] += std::abs(a[k] - b[k]);
  }
  const std::int64_t widest = std::max_element(spreads, spreads + kPanel) - spreads;
  for (std::uint64_t& key : keys) {
    const auto bits = std::bit_cast<std::uint32_t>(summary_of(key)[widest]);
    // These bits sort as integers in the order of the floats.
    const std::uint32_t in_order = bits >> 31 != 0 ? ~bits : bits | 1U << 31;
    key = std::uint64_t{in_order} << 32 | (key & UINT32_MAX);
  }
  cpu::sort_rising(keys.data(), std::ssize(keys));
}

/// Splits runs of `length` keys in halves, and those again, down to runs of `least`. Lengths are powers of
/// two, so that no panel straddles a split.
void split_runs(const float* summaries, std::span<std::uint64_t> keys, std::int64_t length,
                std::int64_t least, int threads) {
  for (; length > least; length /= 2) {
    parallel_for(threads, divide_up(std::ssize(keys), length), 1, [&](std::int64_t i) {
      const std::int64_t size = std::min(length, std::ssize(keys) - i * length);
      if (size > length / 2) sort_by_widest(summaries, keys.subspan(i * length, size));
    });
  }
}

std::vector<std::uint32_t> kd_order(const float* summaries, std::int64_t count, int threads) {
  // All threads share the upper levels. One thread then finishes each run that fits in its cache.
  constexpr std::int64_t kRun = 4096;
  std::vector<std::uint64_t> keys(count);
  std::iota(keys.begin(), keys.end(), 0);
  split_runs(summaries, keys, static_cast<std::int64_t>(std::bit_ceil(keys.size())), kRun, threads);
  parallel_for(threads, divide_up(count, kRun), 1, [&](std::int64_t i) {
    split_runs(summaries, std::span(keys).subspan(i * kRun, std::min(kRun, count - i * kRun)), kRun, kPanel,
               1);
  });
  return {keys.begin(), keys.end()};
}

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

}  // namespace

Record build_box_tree(const Design& design, const Segment& segment, std::int64_t components) {
  const std::int64_t count = segment.entries();
  const int threads = design.workers.threads;
  std::vector<float> weights = fit_summary(segment, design.geometry->p(), components);
  Array by_entry(Type::float32, count, kPanel);
  auto* summaries = elements_of<float>(by_entry);
  parallel_for(threads, count, kPointsInRun, [&](std::int64_t entry) {
    summarise(segment.point(entry), weights.data(), segment.dim(), summaries + entry * kPanel);
  });
  std::vector<std::uint32_t> order = kd_order(summaries, count, threads);
  Array in_panels(Type::float32, divide_up(count, kPanel), components * kPanel);
  auto* panels = elements_of<float>(in_panels);
  parallel_for(threads, in_panels.rows() * kPanel, kPointsInRun, [&](std::int64_t place) {
    float* out = panels + place / kPanel * components * kPanel + place % kPanel;
    for (std::int64_t k = 0; k < components; ++k) {
      out[k * kPanel] = place < count ? summaries[order[place] * kPanel + k] : 0;
    }
  });
  return {{},
          {{"boxes", Bytes(boxes_around(panels, Levels(count), components))},
           {"weights", Bytes(std::move(weights))},
           {"entries", Bytes(std::move(order))},
           {"summaries", Bytes(std::move(in_panels))}}};
}

std::unique_ptr<Searcher> open_box_tree(const Record& record, const Segment& segment,
                                        std::int64_t components) {
  return std::make_unique<BoxTree>(record, segment, components);
}

}  // namespace flsh::indexing
