#include "index/tuning/sample.hpp"

#include <algorithm>
#include <numeric>
#include <optional>

#include "base/parallel_for.hpp"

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

double with_ties(double distance) { return distance + 1e-12 * std::abs(distance); }

/// Geometry::hashed_distances(), or for sets the true ones.
void add_hashed_distances(const Index::State& state, const Query& query,
                          const std::vector<std::uint32_t>& entries, std::vector<double>& distances) {
  const Part& part = *state.shelves.front().part;
  if (state.geometry->kind() == Geometry::Kind::sets) {
    TrueDistance between(state.embedder.spec(), *state.distance);
    between.start(*query.batch, query.row);
    for (const std::uint32_t entry : entries) {
      const auto [block, row] = part.item(entry);
      distances.push_back(between.to(*block, row));
    }
    return;
  }
  std::vector<const float*> points(entries.size());
  std::transform(entries.begin(), entries.end(), points.begin(),
                 [&](std::uint32_t entry) { return part.point(entry); });
  distances.resize(distances.size() + points.size());
  state.geometry->hashed_distances(query.point, points, distances.data() + distances.size() - points.size());
}

/// Offers a ranker its candidates, and notes the efforts at which those that are hits came.
void note_arrivals(const Part& part, const Candidates& candidates, std::int64_t k, Ranker& ranker,
                   std::vector<std::int64_t>& arrivals) {
  const std::vector<std::uint32_t>& entries = candidates.entries;
  // Offered a few at a time, so that of many ties the earliest count.
  for (std::size_t place = 0; place < entries.size() && ranker.hit_count() < k; place += 64) {
    ranker.offer(part, std::span(entries).subspan(place, std::min<std::size_t>(64, entries.size() - place)));
  }
  const std::vector<std::int64_t>& sizes = candidates.size_after_step;
  for (const Hit& hit : ranker.hits()) {
    if (!candidates.has(static_cast<std::uint32_t>(hit.entry)) || std::ssize(arrivals) == k) continue;
    const std::int64_t place = std::find(entries.begin(), entries.end(), hit.entry) - entries.begin();
    arrivals.push_back(
        1 + (sizes.empty() ? place : std::upper_bound(sizes.begin(), sizes.end(), place) - sizes.begin()));
  }
}

/// For each query, the efforts at which it has one true neighbour, two, and so on.
std::vector<std::vector<std::int64_t>> arrivals_within(const Index::State& state, const Sample& sample,
                                                       std::int64_t effort) {
  const Shelf& shelf = state.shelves.front();
  std::vector<std::vector<std::int64_t>> arrivals(sample.queries.size());
  const auto work = [&](std::span<Ranker> rankers, std::int64_t first, Candidates& candidates) {
    for (std::int64_t i = 0; i < std::ssize(rankers); ++i) {
      rankers[i].start(sample.queries[first + i],
                       {sample.goal.k, with_ties(sample.reach[first + i]), sample.goal.stretch});
    }
    shelf.lookup->for_each_hashed(rankers, [&](const HashLookup& lookup, std::span<Ranker> served) {
      lookup.gather(served, effort, candidates, [&](std::size_t i) {
        note_arrivals(*shelf.part, candidates, sample.goal.k, served[i],
                      arrivals[first + (&served[i] - rankers.data())]);
      });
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
    queries.push_back(state.query_of(part, entry));
    queries.back().left_out_entry = entry;
  }
  return queries;
}

double measure_stretch(const Index::State& state, const std::vector<Query>& queries) {
  // Some room is left for queries unlike the items, which nothing here can measure.
  constexpr double kLeast = 1.1;
  if (state.is_bounded()) return kLeast;
  const Goal goal = {.k = std::min(state.request.options.k, state.size()), .stretch = 1.5};
  const std::vector<Answer> answers = answer(state, queries, goal, INFINITY);
  std::vector<double> ratios = {kLeast};
  for (std::size_t i = 0; i < queries.size(); ++i) {
    std::optional<double> own_term = state.geometry->is_divergence() ? std::nullopt : std::optional(0.0);
    for (const Hit& hit : answers[i].hits) {
      const double embedded = state.geometry->distance(queries[i].point, hit.part->point(hit.entry));
      if (!own_term) own_term = hit.distance - embedded;
      if (hit.distance != 0)
        ratios.push_back(1 + (embedded + *own_term - hit.distance) / std::abs(hit.distance));
    }
  }
  std::sort(ratios.begin(), ratios.end());
  return std::max(kLeast, kLeast * ratios[ratios.size() - 1 - ratios.size() / 200]);
}

Sample find_truth(const Index::State& state, std::vector<Query> queries, const Goal& goal) {
  Sample sample = {std::move(queries), goal, {}, {}};
  // The truth is sought farther out than searches will go, or they could not be seen to miss it.
  const Goal wider = {goal.k, goal.radius, goal.stretch == 1 ? 1 : 1.25 * goal.stretch};
  const std::vector<Answer> answers = answer(state, sample.queries, wider, INFINITY);
  for (std::size_t i = 0; i < answers.size(); ++i) {
    sample.reach.push_back(answers[i].hits.back().distance);
    std::vector<std::uint32_t> entries;
    for (const Hit& hit : answers[i].hits) entries.push_back(static_cast<std::uint32_t>(hit.entry));
    add_hashed_distances(state, sample.queries[i], entries, sample.near);
  }
  return sample;
}

std::vector<double> far_distances(const Index::State& state, const Sample& sample) {
  const Part& part = *state.shelves.front().part;
  const std::int64_t others = std::min<std::int64_t>(part.entries(), part.mean_tokens() > 0 ? 64 : 512);
  std::vector<double> distances(sample.queries.size() * others);
  parallel_for(state.workers.threads, std::ssize(sample.queries), 8, [&](std::int64_t query) {
    std::vector<std::uint32_t> entries(others);
    for (std::int64_t i = 0; i < others; ++i) {
      entries[i] = static_cast<std::uint32_t>(spread_entry(i, others, part.entries(), query + 1));
    }
    std::vector<double> own;
    add_hashed_distances(state, sample.queries[query], entries, own);
    std::copy(own.begin(), own.end(), distances.begin() + query * others);
  });
  return distances;
}

double recall_of(const Sample& sample, const std::vector<Answer>& answers) {
  std::int64_t found = 0;
  for (std::size_t i = 0; i < answers.size(); ++i) {
    for (const Hit& hit : answers[i].hits) found += hit.distance <= with_ties(sample.reach[i]) ? 1 : 0;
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
