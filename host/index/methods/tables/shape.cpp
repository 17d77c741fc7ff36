#include "index/methods/tables/shape.hpp"

#include <algorithm>
#include <map>

#include "index/work.hpp"

namespace flsh::indexing {
namespace {

/// The model puts distances and widths on a logarithmic scale, with this many steps to a doubling.
constexpr int kStepsInOctave = 4;

int step_of(double distance) {
  return static_cast<int>(std::lround(kStepsInOctave * std::log2(std::clamp(distance, 1e-60, 1e60))));
}
double value_of_step(int step) { return std::exp2(step / double{kStepsInOctave}); }

/// Predicts the recall and the work of a shape, from histograms of the distances to near and to far items.
class TableModel {
 public:
  TableModel(const State& state, const Sample& sample)
      : state_(state),
        family_(lsh_family(state.spec())),
        has_width_(code_kind(state.spec()) == CodeKind::ordered),
        far_(histogram_of(far_distances(state, sample))) {
    std::vector<double> near = sample.near;
    // A disjoint set ties with almost every other, so no table need find it.
    if (state.geometry->kind() == Geometry::Kind::sets) std::erase(near, 1.0);
    near_ = histogram_of(near);
  }

  /// How many tables reach the recall with one probe each; or infinity if that is more than `most`.
  double tables_needed(int width_step, std::int64_t key_size, double recall, double most) {
    std::vector<std::pair<double, double>> misses;
    for (const auto& [step, share] : near_)
      misses.emplace_back(std::log1p(-key_chance(step, width_step, key_size)), share);
    for (double tables = 1; tables <= most; tables = std::ceil(tables * 1.1)) {
      double missed = 0;
      for (const auto& [log_miss, share] : misses) missed += share * std::exp(tables * log_miss);
      if (missed <= 1 - recall) return tables;
    }
    return INFINITY;
  }

  /// The work of a query, where further probes stand in for the tables that are `needed` but not built. Each
  /// such probe finds less than a table would, so it takes more of them.
  double work(int width_step, std::int64_t key_size, std::int64_t tables, double needed) {
    const Segment& segment = state_.only_segment();
    const double excess = std::max(needed / static_cast<double>(tables), 1.0);
    const double probes = needed * std::sqrt(excess);
    double walked = 0;
    double ranked = 0;
    for (const auto& [step, share] : far_) {
      const double chance = key_chance(step, width_step, key_size);
      walked += share * chance * probes;
      ranked += share * -std::expm1(probes * std::log1p(-chance));
    }
    return static_cast<double>(key_size * tables) * family_.work(state_.spec(), segment) +
           probes * work::of_binary_search(segment.entries()) +
           std::max(probes - static_cast<double>(tables), 0.0) * work::kOfProbeChosen +
           static_cast<double>(segment.entries()) *
               (walked * work::kOfKeyWalked + ranked * work::of_candidate(*state_.geometry, segment));
  }

 private:
  /// The share of the distances at each step. A family without a width has bounded distances, whose steps
  /// would be too coarse near the bound. Its steps are those of -ln P instead, where P is a code's chance.
  std::map<int, double> histogram_of(const std::vector<double>& distances) const {
    std::map<int, double> shares;
    for (const double distance : distances) {
      const double size = has_width_
                              ? distance
                              : -std::log(std::clamp(family_.chance(*state_.geometry, distance), 1e-9, 1.0));
      shares[step_of(size)] += 1 / static_cast<double>(distances.size());
    }
    return shares;
  }

  /// P^K: the chance that two items share a key. It is kept below 1, so that a miss has a logarithm.
  double key_chance(int distance_step, int width_step, std::int64_t key_size) {
    if (!has_width_)
      return std::exp(-static_cast<double>(key_size) * std::max(value_of_step(distance_step), 1e-12));
    // P depends only on distance / width. Beyond these ratios it is near enough to 1 or to 0.
    const int step = std::clamp(distance_step - width_step, -60 * kStepsInOctave, 15 * kStepsInOctave);
    const auto [known, is_new] = log_chances_.try_emplace(step);
    if (is_new)
      known->second = std::log(std::min(family_.chance(*state_.geometry, value_of_step(step)), 1 - 1e-12));
    return std::exp(static_cast<double>(key_size) * known->second);
  }

  const State& state_;
  const LshFamily& family_;
  bool has_width_;
  std::map<int, double> far_;
  std::map<int, double> near_;
  std::map<int, double> log_chances_;
};

}  // namespace

Spec choose_table_shape(const State& state, const Sample& sample, int caution) {
  // Probes can stand in for this many times the tables. A family that cannot probe gets the tables instead.
  constexpr std::int64_t kReachOfProbing = 8;
  // Widths are tried from the neighbours' median distance up to this many steps past their largest.
  constexpr int kStepsPastFarthest = 12 * kStepsInOctave;
  constexpr std::int64_t kMostFloorCodes = 24;
  // The model is rough, so it aims at this share of the misses that the target allows.
  constexpr double kShareOfMisses = 0.8;
  // A shape must need less than this share of the best work so far, so that rounding never decides.
  constexpr double kClearGain = 0.999;
  const IndexOptions& asked = state.request.options;
  const bool can_probe = lsh_family(state.spec()).can_probe;
  const bool has_width = code_kind(state.spec()) == CodeKind::ordered;
  const std::int64_t usual = usual_tables(state.only_segment().entries()) * (can_probe ? 1 : kReachOfProbing);
  const std::int64_t most_tables =
      asked.tables > 0 ? asked.tables : std::min(usual, asked.probes > 0 ? asked.probes : kMostProbes);
  // With a fixed number of probes, the tables alone must reach the recall.
  const auto most_needed =
      static_cast<double>(most_tables * (asked.probes > 0 || !can_probe ? 1 : kReachOfProbing));
  const double recall = 1 - std::max(kShareOfMisses * (1 - asked.recall), 1e-4) / std::pow(4, caution);
  const bool is_width_open = has_width && state.request.width == 0;
  const int least_step = step_of(is_width_open ? quantile_of(sample.near, 0.5) : state.request.width);
  const int most_step =
      is_width_open ? step_of(quantile_of(sample.near, 1)) + kStepsPastFarthest : least_step;
  const std::int64_t least_size = std::max<std::int64_t>(asked.key_size, 1);
  const std::int64_t most_size = asked.key_size > 0 ? asked.key_size
                                 : has_width        ? kMostFloorCodes
                                                    : kMostKeySize;

  TableModel model(state, sample);
  // If no shape reaches the recall, the widest buckets come nearest.
  Spec best = with_codes(state, value_of_step(most_step), least_size, least_size * most_tables);
  double least_work = INFINITY;
  for (int step = least_step; step <= most_step; ++step) {
    for (std::int64_t size = least_size; size <= most_size; ++size) {
      const double needed = model.tables_needed(step, size, recall, most_needed);
      if (std::isinf(needed)) break;
      const std::int64_t tables =
          asked.tables > 0 ? asked.tables : std::min(most_tables, std::lround(needed));
      const double work = model.work(step, size, tables, std::max(needed, static_cast<double>(tables)));
      if (work >= kClearGain * least_work) continue;
      least_work = work;
      best = with_codes(state, value_of_step(step), size, size * tables);
    }
  }
  return best;
}

}  // namespace flsh::indexing
