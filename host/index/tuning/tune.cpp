#include "index/tuning/tune.hpp"

#include <algorithm>
#include <optional>

#include "index/tuning/design.hpp"
#include "index/work.hpp"

namespace flsh::indexing {
namespace {

using State = Index::State;

/// The standard error of a recall near 0.95 is then about 0.005.
constexpr std::int64_t kSampleQueries = 512;
constexpr std::int64_t kTrialQueries = 64;

const Part& part_of(const State& state) { return *state.shelves.front().part; }

State with_layout(State state, Method method, const Spec& spec, std::int64_t components = 0) {
  state.layout = make_layout(method, spec, components, *state.geometry, state.workers.device);
  state.shelves = {state.shelve(state.shelves.front().part)};
  return state;
}

double mean_of(const std::vector<Answer>& answers, double Answer::*figure) {
  double total = 0;
  for (const Answer& each : answers) total += each.*figure;
  return std::round(total / static_cast<double>(answers.size()));
}

double work_of_sweep(const State& state) {
  return static_cast<double>(part_of(state).entries()) * work::of_swept(*state.geometry, part_of(state));
}

std::int64_t components_of(const Geometry& geometry) {
  return geometry.sums_powers()                    ? std::min(kMostComponents, geometry.dim())
         : geometry.kind() == Geometry::Kind::bits ? 0
                                                   : 1;
}

Goal goal_of(const State& state) {
  return {.k = std::clamp<std::int64_t>(part_of(state).entries() - 1, 1, state.request.options.k),
          .stretch = state.is_bounded() ? 1 : state.tuning.stretch};
}

void measure(State& state, const Sample& sample) {
  if (sample.queries.empty()) return;
  const std::vector<Answer> answers = answer(state, sample.queries, sample.goal, 1);
  state.tuning.recall = recall_of(sample, answers);
  state.tuning.queries = std::ssize(answers);
  state.tuning.work = mean_of(answers, &Answer::work);
  state.tuning.ranked = mean_of(answers, &Answer::ranked);
}

/// Takes a state that sweeps. Prunes instead unless that is more work.
State tune_scan(State swept) {
  const std::int64_t entries = part_of(swept).entries();
  State pruned = with_layout(swept, Method::scan, swept.spec(), components_of(*swept.geometry));
  pruned.tuning.stretch = swept.tuning.stretch =
      measure_stretch(pruned, sample_queries(pruned, kTrialQueries));
  // A few queries show a hopeless case, where each is slow.
  swept.tuning.work =
      std::round(work_of_sweep(swept) + static_cast<double>(4 * goal_of(swept).k) *
                                            work::of_true_distance(*swept.geometry, part_of(swept)));
  for (const std::int64_t queries : {kTrialQueries / 8, kTrialQueries}) {
    pruned.tuning.work =
        mean_of(answer(pruned, sample_queries(pruned, queries), goal_of(pruned), 1), &Answer::work);
    if (pruned.tuning.work > 3 * swept.tuning.work) break;
  }
  // A small index may grow, and loses little.
  return pruned.tuning.work < swept.tuning.work || entries < 256 ? pruned : swept;
}

/// The quickest exact search for the many queries of a sample. A sweep shares each read among a group of
/// them, while a tree that prunes little waits for memory far longer than its counted work says.
State finder_of_truth(const State& scan) {
  return scan.geometry->sums_powers() && scan.is_bounded() && 16 * scan.tuning.work > work_of_sweep(scan)
             ? with_layout(scan, Method::scan, scan.spec())
             : scan;
}

/// Builds a hashing method, and finds the effort that it needs. Gives up on one that would pass `most_work`.
State tune_hashing(const State& base, const Sample& sample, Method method, const Spec& spec,
                   double most_work) {
  const IndexOptions& asked = base.request.options;
  const std::int64_t entries = part_of(base).entries();
  State state = with_layout(base, method, spec);
  const bool counts_probes = method == Method::tables;
  const std::int64_t least = counts_probes ? state.layout.tables() : asked.k;
  const double step =
      counts_probes ? work::of_lookup(entries) : work::of_candidate(*state.geometry, part_of(state));
  const Family& family = family_of(spec);
  const std::int64_t each_table = !family.can_probe ? 1 : family.chance != nullptr ? 128 : kMostProbes;
  const auto limit = static_cast<double>(counts_probes ? std::min(each_table * least, kMostProbes) : entries);
  const auto most = static_cast<std::int64_t>(std::min(limit, most_work / step + 1));
  state.tuning.effort = counts_probes ? asked.probes : asked.candidates;
  if (state.tuning.effort == 0) {
    state.tuning.effort =
        std::max(least, sample.queries.empty() ? 0 : least_effort(state, sample, least, most));
  }
  measure(state, sample);
  return state;
}

State tune_method(const State& base, const Sample& sample, Method method, double most_work) {
  if (method == Method::forest)
    return tune_hashing(base, sample, method, design_forest(base, sample), most_work);
  if (method == Method::hamming)
    return tune_hashing(base, sample, method, design_hamming(base, sample), most_work);
  if (&family_of(base.spec()) == &kClustering)
    return tune_hashing(base, sample, method, learn_clusters(base), most_work);
  // Probes reach only the buckets next to a query's own, so tables can fall short at any effort.
  State state = tune_hashing(base, sample, method, design_tables(base, sample, 0), most_work);
  for (int caution = 1; caution <= 3 && std::isinf(most_work); ++caution) {
    if (state.tuning.recall >= base.request.options.recall) break;
    state = tune_hashing(base, sample, method, design_tables(base, sample, caution), most_work);
  }
  return state;
}

/// What a method spends before it has ranked more than a few candidates.
double least_work(const State& state, Method method) {
  const Part& part = part_of(state);
  const Family& family = family_of(state.spec());
  const auto k = static_cast<double>(state.request.options.k);
  const double ranking =
      k * (16 * work::of_candidate(*state.geometry, part) + work::of_true_distance(*state.geometry, part));
  if (&family == &kClustering) return method == Method::tables ? ranking : INFINITY;
  // A key needs far fewer labels than bits.
  const double hashes = family.kind == CodeKind::labels ? 32 : 256;
  if (method != Method::hamming)
    return ranking + hashes * family.work(state.spec(), part) + 32 * work::of_lookup(part.entries());
  const std::int64_t words = state.request.bits / 64;
  return ranking + static_cast<double>(state.request.bits) * family.work(state.spec(), part) +
         static_cast<double>(part.entries() * words) * work::kOfCodeWord;
}

}  // namespace

State tune(State state, const std::shared_ptr<const Part>& part, const Progress& progress) {
  const IndexOptions asked = state.request.options;
  state.tuning = {.effort = 1, .entries = part->entries()};
  state.layout = make_layout(Method::scan, state.embedder.spec(), 0, *state.geometry, state.workers.device);
  state.shelves = {state.shelve(part)};

  // Whatever the method, the scan is the quickest way to the sample's true neighbours.
  progress("building the scan", 0.2);
  State scan = tune_scan(std::move(state));
  std::vector<Method> rivals;
  if (asked.method == Method::automatic && asked.recall < 1) {
    rivals = {Method::forest, Method::tables, Method::hamming};
  }
  // The scan misses nothing and is the smallest, so another method must beat it clearly.
  const double work_to_beat = scan.tuning.work / 1.25;
  std::erase_if(rivals, [&](Method method) { return 2 * least_work(scan, method) > work_to_beat; });
  const bool is_named = asked.method != Method::automatic && asked.method != Method::scan;
  if (!is_named && rivals.empty() && (scan.is_bounded() || asked.recall == 1)) return scan;

  progress("finding true neighbours", 0.4);
  const Sample sample = part->entries() < 2 ? Sample()
                                            : find_truth(finder_of_truth(scan),
                                                         sample_queries(scan, kSampleQueries), goal_of(scan));
  if (is_named) {
    progress(std::string("tuning ") + method_name(asked.method), 0.6);
    return tune_method(scan, sample, asked.method, INFINITY);
  }
  if (!scan.is_bounded()) measure(scan, sample);
  std::optional<State> best;
  for (std::size_t i = 0; i < rivals.size(); ++i) {
    const double most_work = best ? best->tuning.work : work_to_beat;
    if (least_work(scan, rivals[i]) > most_work) continue;
    progress(std::string("trying ") + method_name(rivals[i]), 0.55 + 0.15 * static_cast<double>(i));
    State rival = tune_method(scan, sample, rivals[i], most_work);
    if (rival.tuning.recall >= asked.recall && rival.tuning.work < most_work) best = std::move(rival);
  }
  return std::move(best).value_or(std::move(scan));
}

}  // namespace flsh::indexing
