#include "index/tuning/design.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <map>
#include <numbers>

#include "flsh/fit.hpp"
#include "flsh/limits.hpp"
#include "flsh/theory.hpp"
#include "index/work.hpp"

namespace flsh::indexing {
namespace {

bool has_width(const Spec& spec) { return family_of(spec).kind == CodeKind::buckets; }

/// Two digits are easy to repeat, and hide the last bits of the machine's mathematical functions.
double tidy_width(double width) {
  const std::string text = fmt::format("{:.1e}", std::clamp(width, limits::min_width, limits::max_width));
  std::from_chars(text.data(), text.data() + text.size(), width);
  return width;
}

/// Of the distances above 0; 1 if there is none.
double quantile_of(std::vector<double> distances, double level) {
  std::erase(distances, 0.0);
  if (distances.empty()) return 1;
  const auto place =
      distances.begin() + static_cast<std::int64_t>(level * static_cast<double>(distances.size() - 1));
  std::nth_element(distances.begin(), place, distances.end());
  return *place;
}

/// Memory grows with the tables, and a small index gains little from many.
std::int64_t usual_tables(std::int64_t entries) { return entries < 2000 ? 8 : entries < 20000 ? 16 : 32; }

/// Distances and widths lie on a scale of this many steps an octave.
constexpr double kStepsInOctave = 4;

int step_of(double distance) {
  return static_cast<int>(std::lround(kStepsInOctave * std::log2(std::clamp(distance, 1e-60, 1e60))));
}
double value_of_step(int step) { return std::exp2(step / kStepsInOctave); }

/// The share of the distances at each step. A family without a width has bounded distances, whose steps would
/// be too coarse near the bound, so its steps are those of -ln P instead.
std::map<int, double> histogram_of(const Index::State& state, const std::vector<double>& distances) {
  const Family& family = family_of(state.embedder.spec());
  const bool is_scaled = family.kind == CodeKind::buckets;
  std::map<int, double> shares;
  for (const double distance : distances) {
    const double size =
        is_scaled ? distance : -std::log(std::clamp(family.chance(*state.geometry, distance), 1e-9, 1.0));
    shares[step_of(size)] += 1 / static_cast<double>(distances.size());
  }
  return shares;
}

/// Disjoint sets tie with all others, so no table need find them.
std::vector<double> findable(const Index::State& state, std::vector<double> distances) {
  if (state.geometry->kind() == Geometry::Kind::sets) std::erase(distances, 1.0);
  return distances;
}

/// What a query would cost in tables without further probes, and how many tables would reach a recall.
class TableModel {
 public:
  TableModel(const Index::State& state, const Sample& sample)
      : state_(state),
        family_(family_of(state.embedder.spec())),
        part_(*state.shelves.front().part),
        near_(histogram_of(state, findable(state, sample.near))),
        far_(histogram_of(state, far_distances(state, sample))) {}

  /// Probing stands in for the tables past `tables`, at a price in buckets and in candidates.
  double work(int width_step, std::int64_t key_size, std::int64_t tables, double needed) {
    const double excess = std::max(needed / static_cast<double>(tables), 1.0);
    const double probes = needed * std::sqrt(excess);
    double walked = 0;
    double ranked = 0;
    for (const auto& [step, share] : far_) {
      const double chance = key_chance(step, width_step, key_size);
      walked += share * chance * probes;
      ranked += share * -std::expm1(probes * std::log1p(-chance));
    }
    return static_cast<double>(key_size * tables) * family_.work(state_.spec(), part_) +
           probes * work::of_lookup(part_.entries()) +
           std::max(probes - static_cast<double>(tables), 0.0) * work::kOfProbeChosen +
           static_cast<double>(part_.entries()) *
               (walked * work::kOfKeyWalked + ranked * work::of_candidate(*state_.geometry, part_));
  }

  /// Up to `most`, or else infinity.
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

 private:
  double key_chance(int distance_step, int width_step, std::int64_t key_size) {
    if (family_.kind != CodeKind::buckets) {
      return std::exp(-static_cast<double>(key_size) * std::max(value_of_step(distance_step), 1e-12));
    }
    // Floor codes see only the ratio. Far out, the chance is near enough to 0 or 1.
    const int step = std::clamp(distance_step - width_step, -240, 60);
    const auto [known, is_new] = log_chances_.try_emplace(step);
    if (is_new)
      known->second = std::log(std::min(family_.chance(*state_.geometry, value_of_step(step)), 1 - 1e-12));
    return std::exp(static_cast<double>(key_size) * known->second);
  }

  const Index::State& state_;
  const Family& family_;
  const Part& part_;
  std::map<int, double> near_;
  std::map<int, double> far_;
  std::map<int, double> log_chances_;
};

Spec with_codes(const Index::State& state, double width, std::int64_t key_size, std::int64_t hashes) {
  Spec spec = state.embedder.spec();
  if (has_width(spec)) spec.width = state.request.width > 0 ? state.request.width : tidy_width(width);
  spec.key_size = key_size;
  spec.hashes = hashes;
  return spec;
}

}  // namespace

Spec design_forest(const Index::State& state, const Sample& sample) {
  const IndexOptions& asked = state.request.options;
  const std::int64_t entries = state.shelves.front().part->entries();
  const std::int64_t trees = asked.tables > 0 ? asked.tables : usual_tables(entries);
  // A neighbour is found in about three trees at the depth where one tree finds it this often.
  const double chance = std::min(3 / static_cast<double>(trees), 0.75);
  const double nearest = quantile_of(sample.near, 0.05);
  const double farthest = quantile_of(sample.near, 0.95);
  const Family& family = family_of(state.embedder.spec());
  if (family.kind != CodeKind::buckets) {
    const auto depth = std::lround(std::log(chance) /
                                   std::log(std::clamp(family.chance(*state.geometry, nearest), 0.1, 0.999)));
    // Labels share a key's 64 bits, and each needs several to be told from the others.
    const std::int64_t codes = asked.key_size > 0              ? asked.key_size
                               : family.kind == CodeKind::bits ? std::clamp<std::int64_t>(depth + 8, 16, 64)
                                                               : std::clamp<std::int64_t>(depth + 1, 4, 10);
    return with_codes(state, 0, codes, codes * trees);
  }
  const Metric metric(Metric::Kind::lp, state.geometry->p());
  // Each octave of scale takes a plane. Where there are few, the key has room for more codes, which part near
  // from far more sharply.
  const double octaves = std::log2(farthest / nearest);
  const std::int64_t codes = asked.key_size > 0 ? asked.key_size : octaves < 1.5 ? 12 : octaves < 6 ? 8 : 6;
  const double planes = static_cast<double>(std::min<std::int64_t>(64 / codes, 16));
  const double fitting_width =
      std::sqrt(nearest) * std::sqrt(farthest) /
      collision_distance(metric, std::pow(chance, 1 / static_cast<double>(codes)), 1);
  // Keys wrap round past the coarsest plane, so more planes lie above the fitting width than below it.
  return with_codes(state, fitting_width / std::exp2(std::max(planes - 2, 0.0) / 2), codes, codes * trees);
}

Spec design_hamming(const Index::State& state, const Sample& sample) {
  // At this width the parities of the farther neighbours differ about a fifth of the time.
  const double p = state.geometry->p();
  const double width = std::numbers::pi * quantile_of(sample.near, 0.9) / std::pow(p == 2 ? 0.7 : 0.4, 1 / p);
  return with_codes(state, width, 0, state.request.bits);
}

Spec design_tables(const Index::State& state, const Sample& sample, int caution) {
  const IndexOptions& asked = state.request.options;
  const bool can_probe = family_of(state.embedder.spec()).can_probe;
  const std::int64_t usual = usual_tables(state.shelves.front().part->entries()) * (can_probe ? 1 : 8);
  const std::int64_t most_tables =
      asked.tables > 0 ? asked.tables : std::min(usual, asked.probes > 0 ? asked.probes : kMostProbes);
  // With a fixed number of probes, the tables alone must reach the recall.
  const double most_needed = static_cast<double>(most_tables) * (asked.probes > 0 || !can_probe ? 1 : 8);
  const double recall = 1 - std::max(0.8 * (1 - asked.recall), 1e-4) / std::pow(4, caution);
  const bool is_width_open = has_width(state.embedder.spec()) && state.request.width == 0;
  const int least_step = step_of(is_width_open ? quantile_of(sample.near, 0.5) : state.request.width);
  const int most_step = is_width_open ? step_of(quantile_of(sample.near, 1)) + 48 : least_step;
  const std::int64_t least_size = std::max<std::int64_t>(asked.key_size, 1);
  const std::int64_t most_size = asked.key_size > 0                 ? asked.key_size
                                 : has_width(state.embedder.spec()) ? 24
                                                                    : 64;

  TableModel model(state, sample);
  // If nothing reaches the recall, the widest buckets come nearest.
  Spec best = with_codes(state, value_of_step(most_step), least_size, least_size * most_tables);
  double least_work = INFINITY;
  for (int step = least_step; step <= most_step; ++step) {
    for (std::int64_t size = least_size; size <= most_size; ++size) {
      const double needed = model.tables_needed(step, size, recall, most_needed);
      if (std::isinf(needed)) break;
      const std::int64_t tables =
          asked.tables > 0 ? asked.tables : std::min(most_tables, std::lround(needed));
      const double work = model.work(step, size, tables, std::max(needed, static_cast<double>(tables)));
      if (work >= 0.999 * least_work) continue;
      least_work = work;
      best = with_codes(state, value_of_step(step), size, size * tables);
    }
  }
  return best;
}

Spec learn_clusters(const Index::State& state) {
  const IndexOptions& asked = state.request.options;
  const Part& part = *state.shelves.front().part;
  Spec spec = state.embedder.spec();
  spec.key_size = std::max<std::int64_t>(asked.key_size, 1);
  if (state.request.has_centroids) return spec;
  spec.hashes = spec.key_size * std::max<std::int64_t>(asked.tables, 1);
  // With this many buckets, choosing among them costs about as much as reading one.
  const double buckets = std::sqrt(static_cast<double>(part.entries()));
  const std::int64_t most = std::max<std::int64_t>(limits::centroid_numbers / (spec.hashes * part.dim()), 2);
  spec.clusters = state.request.clusters > 0
                      ? state.request.clusters
                      : std::clamp<std::int64_t>(
                            std::lround(std::pow(buckets, 1 / static_cast<double>(spec.key_size))), 2, most);
  const Vectors points(part.points(0, part.entries()), part.entries(), part.dim());
  const FitOptions options = {.center = false, .threads = state.workers.threads};
  spec.centroids = fit(spec_of_points(spec, "l2"), points, options).centroids;
  return spec;
}

}  // namespace flsh::indexing
