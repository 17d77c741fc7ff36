// Chooses a design and an effort. Apart from the scan, it knows methods only as SearchMethod.

#include <algorithm>
#include <optional>

#include "index/methods/scan/scan.hpp"
#include "index/tuning/sample.hpp"
#include "index/tuning/tune.hpp"

namespace flsh::indexing {
namespace {

/// A rival enters the contest only if this many times its SearchMethod::least_work would beat the scan.
constexpr double kLeastWorkMargin = 2;

void measure(State& state, const Sample& sample) {
  if (sample.queries.empty()) return;
  const std::vector<Answer> answers = answer(state, sample.queries, sample.goal, 1);
  state.tuning.recall = recall_of(sample, answers);
  state.tuning.queries = std::ssize(answers);
  state.tuning.work = mean_of(answers, &Answer::work);
  state.tuning.ranked = mean_of(answers, &Answer::ranked);
}

/// Builds a design, and finds the least effort that meets the recall without passing `most_work`.
State try_design(const State& scan, DesignPointer design, const Sample& sample, double most_work) {
  State state = scan.with_design(std::move(design));
  tune_effort(state, sample, most_work);
  measure(state, sample);
  return state;
}

/// Tries a method's designs in turn until one meets the recall. The last one stands even if it falls short.
State tune_named(const State& scan, const SearchMethod& method, const Sample& sample) {
  State state = try_design(scan, method.propose(scan, sample, 0), sample, INFINITY);
  for (int attempt = 1; state.tuning.recall < scan.request.options.recall; ++attempt) {
    DesignPointer design = method.propose(scan, sample, attempt);
    if (design == nullptr) break;
    state = try_design(scan, std::move(design), sample, INFINITY);
  }
  return state;
}

}  // namespace

std::vector<Method> rivals_of_scan(const State& scan, double work_to_beat) {
  const IndexOptions& asked = scan.request.options;
  if (asked.method != Method::automatic || asked.recall == 1) return {};
  // Hashes are made of the float32 points, so they cannot tell a crowd's entries apart either.
  if (scan.tuning.is_crowded) return {};
  std::vector<Method> rivals = all_methods();
  std::erase_if(rivals, [&](Method rival) {
    const SearchMethod& method = method_of(rival);
    return rival == Method::scan || !method.suits(scan.spec()) ||
           kLeastWorkMargin * method.least_work(scan) > work_to_beat;
  });
  return rivals;
}

State tune(State state, const SegmentPointer& segment, const Progress& progress) {
  const IndexOptions asked = state.request.options;
  state.tuning = {.entries = segment->entries()};
  state.history = {};

  // The scan always comes first: it finds the sample's true neighbours, and sets the work to beat.
  progress("building the scan", 0.2);
  State scan = tune_scan(std::move(state), segment);
  const double work_to_beat = scan.tuning.work / kScanAdvantage;
  const std::vector<Method> rivals = rivals_of_scan(scan, work_to_beat);
  const bool is_named = asked.method != Method::automatic && asked.method != Method::scan;
  if (!is_named && rivals.empty() && (scan.is_bounded() || asked.recall == 1)) return scan;

  progress("finding true neighbours", 0.4);
  Sample sample;
  if (segment->entries() > 1)
    sample = find_truth(for_many_queries(scan), sample_queries(scan, kSampleQueries));
  if (is_named) {
    progress(std::string("tuning ") + method_name(asked.method), 0.6);
    return tune_named(scan, method_of(asked.method), sample);
  }
  if (!scan.is_bounded()) measure(scan, sample);
  std::optional<State> best;
  for (std::size_t i = 0; i < rivals.size(); ++i) {
    const SearchMethod& method = method_of(rivals[i]);
    const double most_work = best ? best->tuning.work : work_to_beat;
    if (method.least_work(scan) > most_work) continue;
    progress(std::string("trying ") + method.name, std::min(0.55 + 0.15 * static_cast<double>(i), 0.95));
    State rival = try_design(scan, method.propose(scan, sample, 0), sample, most_work);
    if (rival.tuning.recall >= asked.recall && rival.tuning.work < most_work) best = std::move(rival);
  }
  return std::move(best).value_or(std::move(scan));
}

}  // namespace flsh::indexing
