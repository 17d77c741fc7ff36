#include "index/tuning/sample.hpp"

#include <algorithm>
#include <numeric>

#include "cpu/parallel_for.hpp"

namespace flsh::indexing {
namespace {

/// Entry `i` of `count` that are spread over `all`, at a place in its stretch that varies with `salt`, so
/// that periodic data is seen in every phase.
std::int64_t spread_entry(std::int64_t i, std::int64_t count, std::int64_t all, std::int64_t salt) {
  const std::int64_t first = i * all / count;
  const auto stretch = static_cast<std::uint64_t>((i + 1) * all / count - first);
  const std::uint64_t mixed = static_cast<std::uint64_t>(i * 1021 + salt) * 0x9e3779b97f4a7c15U;
  return first + static_cast<std::int64_t>((mixed >> 32) % stretch);
}

bool is_as_near(double distance, double reach) { return distance <= reach * (1 + 1e-12); }

/// For each query, the efforts at which it has one true neighbour, two, and so on.
std::vector<std::vector<std::int64_t>> arrivals_within(const Index::State& state, const Sample& sample,
                                                       std::int64_t effort) {
  const Part& part = *state.shelves.front().part;
  const auto& lookup = dynamic_cast<const HashLookup&>(*state.shelves.front().lookup);
  std::vector<std::vector<std::int64_t>> arrivals(sample.queries.size());
  const auto work = [&](std::span<Ranker> rankers, std::int64_t first, Candidates& candidates) {
    lookup.gather(rankers, effort, candidates, [&](std::size_t i) {
      const std::size_t query = first + i;
      const double radius = sample.reach[query] * (1 + 1e-12);
      rankers[i].start(sample.queries[query], {sample.goal.k, radius, sample.goal.stretch});
      const std::vector<std::uint32_t>& entries = candidates.entries;
      // Offered a few at a time, so that of many ties the earliest count.
      for (std::size_t place = 0; place < entries.size() && rankers[i].hit_count() < sample.goal.k;
           place += 64) {
        rankers[i].offer(
            part, std::span(entries).subspan(place, std::min<std::size_t>(64, entries.size() - place)));
      }
      const std::vector<std::int64_t>& sizes = candidates.size_after_step;
      for (const Hit& hit : rankers[i].take_hits()) {
        const std::int64_t place = std::find(entries.begin(), entries.end(), hit.entry) - entries.begin();
        arrivals[query].push_back(
            1 +
            (sizes.empty() ? place : std::upper_bound(sizes.begin(), sizes.end(), place) - sizes.begin()));
      }
    });
  };
  for_each_group(state, sample.queries, sample.goal, work);
  return arrivals;
}

double assured_recall(const std::vector<std::vector<std::int64_t>>& arrivals, std::int64_t k,
                      std::int64_t effort) {
  double sum = 0;
  double squares = 0;
  for (const std::vector<std::int64_t>& efforts : arrivals) {
    const auto found =
        std::count_if(efforts.begin(), efforts.end(), [&](std::int64_t at) { return at <= effort; });
    const double recall = static_cast<double>(found) / static_cast<double>(k);
    sum += recall;
    squares += recall * recall;
  }
  const auto count = static_cast<double>(arrivals.size());
  const double mean = sum / count;
  return mean - 2 * std::sqrt(std::max(squares / count - mean * mean, 0.0) / count);
}

}  // namespace

std::vector<Query> sample_queries(const Index::State& state, std::int64_t most) {
  const Part& part = *state.shelves.front().part;
  const std::int64_t count = std::min(most, part.entries());
  std::vector<Query> queries;
  for (std::int64_t i = 0; i < count; ++i) {
    const std::int64_t entry = spread_entry(i, count, part.entries(), 0);
    queries.push_back(query_of(part, entry));
    queries.back().left_out_entry = entry;
  }
  return queries;
}

double measure_stretch(const Index::State& state, const std::vector<Query>& queries) {
  // Some room is left for queries unlike the items, which nothing here can measure.
  constexpr double least = 1.1;
  if (state.is_bounded()) return least;
  const Goal goal = {.k = std::min(state.request.options.k, state.size()), .stretch = 1.5};
  const std::vector<Answer> answers = answer(state, queries, goal, INFINITY);
  std::vector<double> ratios = {least};
  for (std::size_t i = 0; i < queries.size(); ++i) {
    for (const Hit& hit : answers[i].hits) {
      const double embedded = state.geometry.distance(queries[i].point, hit.part->point(hit.entry));
      if (hit.distance > 0) ratios.push_back(embedded / hit.distance);
    }
  }
  std::sort(ratios.begin(), ratios.end());
  return std::max(least, least * ratios[ratios.size() - 1 - ratios.size() / 200]);
}

Sample find_truth(const Index::State& state, std::vector<Query> queries, const Goal& goal) {
  const Part& part = *state.shelves.front().part;
  Sample sample = {std::move(queries), goal, {}, {}};
  // The truth is sought farther out than searches will go, or they could not be seen to miss it.
  const Goal wider = {goal.k, goal.radius, goal.stretch == 1 ? 1 : 1.25 * goal.stretch};
  const std::vector<Answer> answers = answer(state, sample.queries, wider, INFINITY);
  for (std::size_t i = 0; i < answers.size(); ++i) {
    sample.reach.push_back(answers[i].hits.back().distance);
    for (const Hit& hit : answers[i].hits) {
      sample.near.push_back(state.geometry.distance(sample.queries[i].point, part.point(hit.entry)));
    }
  }
  return sample;
}

std::vector<double> far_distances(const Index::State& state, const Sample& sample) {
  const Part& part = *state.shelves.front().part;
  const std::int64_t others = std::min<std::int64_t>(part.entries(), 512);
  std::vector<double> distances(sample.queries.size() * others);
  cpu::parallel_for(state.workers.threads, std::ssize(sample.queries), 8, [&](std::int64_t query) {
    std::vector<const float*> rows;
    for (std::int64_t i = 0; i < others; ++i) {
      rows.push_back(part.point(spread_entry(i, others, part.entries(), query + 1)));
    }
    std::vector<float> sums(others);
    cpu::search_kernels().power_sums(sample.queries[query].point, rows.data(), others, state.geometry.dim(),
                                     static_cast<float>(state.geometry.p()), sums.data());
    for (std::int64_t i = 0; i < others; ++i)
      distances[query * others + i] = state.geometry.rough_distance(sums[i]);
  });
  return distances;
}

double recall_of(const Sample& sample, const std::vector<Answer>& answers) {
  std::int64_t found = 0;
  for (std::size_t i = 0; i < answers.size(); ++i) {
    for (const Hit& hit : answers[i].hits) found += is_as_near(hit.distance, sample.reach[i]) ? 1 : 0;
  }
  return static_cast<double>(found) / static_cast<double>(sample.goal.k * std::ssize(answers));
}

std::int64_t least_effort(const Index::State& state, const Sample& sample, std::int64_t least,
                          std::int64_t most) {
  const double target = state.request.options.recall;
  least = std::min(least, most);
  for (std::int64_t enough = std::min(8 * least, most);; enough = std::min(3 * enough, most)) {
    const auto arrivals = arrivals_within(state, sample, enough);
    if (assured_recall(arrivals, sample.goal.k, enough) < target) {
      if (enough == most) return most;
      continue;
    }
    while (least < enough) {
      const std::int64_t middle = std::midpoint(least, enough);
      if (assured_recall(arrivals, sample.goal.k, middle) < target) {
        least = middle + 1;
      } else {
        enough = middle;
      }
    }
    return enough;
  }
}

}  // namespace flsh::indexing
