// The member functions of Index that search.

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <utility>

#include "base/float_environment.hpp"
#include "core/batch/batch_checks.hpp"
#include "core/embeddings/traits.hpp"
#include "core/families/traits.hpp"
#include "index/column_order.hpp"
#include "index/search.hpp"
#include "index/sorted_sets.hpp"
#include "index/upkeep/upkeep.hpp"

namespace flsh {
namespace {

using namespace indexing;

using Ranked = std::vector<std::pair<double, std::int64_t>>;

// Queries are embedded and answered in batches of at most this many, and of about this many coordinates.
constexpr std::int64_t kQueriesAtOnce = 16384;
constexpr std::int64_t kCoordinatesAtOnce = std::int64_t{1} << 24;

Goal nearest(const State& state, std::int64_t k) {
  if (k < 1) throw UsageError(fmt::format("k must be at least 1, not {}", k));
  return {.k = std::min(k, std::max<std::int64_t>(state.size(), 1))};
}

Goal within(const State& state, double radius) {
  const bool may_be_negative = state.spec().metric.kind() == Metric::Kind::inner_product;
  if (std::isnan(radius) || (radius < 0 && !may_be_negative))
    throw UsageError(fmt::format("a radius must be 0 or more, not {}", radius));
  return {.radius = radius};
}

/// A goal, and how hard to try for it.
class Search {
 public:
  Search(const State& state, const Goal& goal, const SearchOptions& options, bool are_queries_bounded)
      : state_(state), goal_(goal), effort_(options.effort), warn_(options.warn) {
    if (!(effort_ > 0)) throw UsageError(fmt::format("the effort must be above 0, not {}", effort_));
    const bool is_exact = options.exact || state.request.options.recall == 1;
    if (is_exact) effort_ = INFINITY;
    if (!is_exact && options.warn != nullptr) warn_of_recall(state, goal, *options.warn);
    if (!state.stores_items() || (state.is_bounded() && are_queries_bounded)) return;
    goal_.stretch = is_exact ? INFINITY : state.tuning.stretch;
  }

  std::vector<Answer> run(std::span<const Query> queries) const {
    std::vector<Answer> answers = answer(state_, queries, goal_, effort_);
    warn_of_reach(answers);
    return answers;
  }

  /// Turns an answer's entries into items, nearest first. It skips the id `left_out`, and ids below `least`.
  void expand(const Answer& answer, std::int64_t left_out, std::int64_t least, Ranked& ranked) const {
    ranked.clear();
    for (const Hit& hit : answer.hits) {
      if (std::ssize(ranked) >= goal_.k && hit.distance > ranked.back().first) break;
      std::int64_t taken = 0;
      hit.segment->for_each_id(hit.entry, state_.removed, [&](std::int64_t id) {
        if (id == left_out || id < least) return true;
        ranked.emplace_back(hit.distance, id);
        return ++taken < goal_.k;
      });
    }
    if (!std::ranges::is_sorted(ranked)) std::ranges::sort(ranked);
    if (std::ssize(ranked) > goal_.k) ranked.resize(goal_.k);
  }

  void append(std::span<const Query> queries, Neighbors& neighbors) const {
    const std::vector<Answer> answers = run(queries);
    Ranked ranked;
    for (std::size_t i = 0; i < queries.size(); ++i) {
      expand(answers[i], queries[i].left_out_id, 0, ranked);
      for (const auto& [distance, id] : ranked) {
        neighbors.distances.push_back(distance);
        neighbors.ids.push_back(id);
      }
      neighbors.offsets.push_back(std::ssize(neighbors.ids));
    }
  }

 private:
  /// Tables that cannot probe have no more effort to give. Past their reach a query either misses neighbours
  /// or, if it finds many, reads every item.
  void warn_of_reach(const std::vector<Answer>& answers) const {
    if (warn_ == nullptr || std::isinf(effort_)) return;
    const bool is_radius = goal_.k == Goal::kAll;
    const std::optional<double> chance = state_.design->fixed_recall(is_radius ? goal_.radius : 0);
    if (!chance) return;
    constexpr std::string_view kAdvice =
        "build the index with the method scan, or search exactly to accept the cost";
    if (is_radius && *chance < state_.request.options.recall) {
      (*std::exchange(warn_, nullptr))(
          fmt::format("the tables of this index find only {:.0f}% of the items as far away as the radius {}, "
                      "so some queries "
                      "read every item instead, which is slow, and the others may miss neighbours; ask for a "
                      "smaller radius, {}",
                      std::floor(100 * *chance), goal_.radius, kAdvice));
    } else if (!is_radius && goal_.k + 1 < state_.size() &&
               std::ranges::any_of(answers, &Answer::was_retried)) {
      (*std::exchange(warn_, nullptr))(
          fmt::format("the tables of this index seldom find items as far away as the last of the {} nearest, "
                      "so some queries "
                      "read every item instead, which is slow; ask for a smaller k, {}",
                      goal_.k, kAdvice));
    }
  }

  const State& state_;
  Goal goal_;
  double effort_;
  /// Null once it has been told of the reach of tables.
  mutable const WarningSink* warn_;
};

Query query_of_id(const State& state, std::int64_t id) {
  const Segment& segment = *state.segments[state.segment_of(id)].segment;
  return state.query_of(segment, segment.entry_of(id));
}

Neighbors search_batch(const State& state, const Batch& batch, const Goal& goal,
                       const SearchOptions& options) {
  const DefaultFloatEnvironment environment;
  state.check(batch);
  const Search search(state, goal, options, core::is_lower_bound(state.spec(), batch.form()));
  const std::int64_t dim = state.geometry->dim();
  const std::int64_t at_once = std::clamp<std::int64_t>(kCoordinatesAtOnce / dim, 64, kQueriesAtOnce);
  Array points(Type::float32, std::min(batch.size(), at_once), dim);
  Neighbors neighbors;
  std::vector<Query> queries;
  for (std::int64_t first = 0; first < batch.size(); first += at_once) {
    const std::int64_t count = std::min(at_once, batch.size() - first);
    std::optional<SortedSets> sorted;
    try {
      sorted.emplace(batch.slice(first, count), state.workers.threads);
      state.geometry->embed(state.embedder, sorted->batch().as_queries(),
                            points.mutable_view().slice(0, count));
    } catch (const RowError& error) {
      throw RowError(first + error.row(), error.status(), error.reason());
    }
    queries.clear();
    for (std::int64_t i = 0; i < count; ++i) {
      queries.push_back(state.query_of(sorted->batch(), i, elements_of<float>(points) + i * dim));
    }
    search.append(queries, neighbors);
  }
  return neighbors;
}

Neighbors search_ids(const State& state, std::span<const std::int64_t> ids, const Goal& goal,
                     const SearchOptions& options) {
  const DefaultFloatEnvironment environment;
  const Search search(state, goal, options, true);
  Neighbors neighbors;
  std::vector<Query> queries;
  for (std::size_t i = 0; i < ids.size(); ++i) {
    queries.push_back(query_of_id(state, ids[i]));
    queries.back().left_out_id = ids[i];
    if (std::ssize(queries) < kQueriesAtOnce && i + 1 < ids.size()) continue;
    search.append(queries, neighbors);
    queries.clear();
  }
  return neighbors;
}

/// Two indexes may differ in what a build chooses: the codes, and often the centre. Under cosine and
/// inner-product the centre is part of the distance. Elsewhere the left's items can be embedded afresh.
void require_comparable(const State& left, const State& right, const CoordinateOrder& order) {
  Spec spec = right.spec();
  if (!order.empty()) spec.center = center_in_left_order(spec.center, order);
  if (&core::family_of(spec) == &core::family_of(left.spec())) {
    spec.width = left.spec().width;
    spec.hashes = left.spec().hashes;
    spec.key_size = left.spec().key_size;
    spec.clusters = left.spec().clusters;
    spec.centroids = left.spec().centroids;
    spec.max_norm = left.spec().max_norm;
    const bool is_free = left.geometry->kind() == Geometry::Kind::lengths || left.geometry->is_divergence();
    if (left.stores_items() && is_free && &core::embedding_of(spec) == &core::embedding_of(left.spec()))
      spec.center = left.spec().center;
  }
  require_same(left.spec(), spec);
  const auto coordinates = [](const State& state) {
    return state.axes > 0 ? state.axes : state.geometry->extent();
  };
  if (coordinates(left) != coordinates(right)) {
    throw UsageError(fmt::format("the items of one index have {} coordinates, and those of the other {}",
                                 coordinates(left), coordinates(right)));
  }
}

/// The queries that items of `left` make in `right`.
std::vector<Query> queries_across(const State& left, const State& right, const CoordinateOrder& order,
                                  std::span<const std::int64_t> ids) {
  const bool has_same_center = left.spec().center.values() == right.spec().center.values();
  std::vector<Query> queries;
  for (const std::int64_t id : ids) {
    Query query = query_of_id(left, id);
    if (!order.empty()) {
      query = rearranged_query(query, order, right);
    } else if (!has_same_center) {
      query = right.query_of(*query.batch, query.row);
    }
    if (!right.stores_items()) query.batch = nullptr;
    queries.push_back(query);
  }
  return queries;
}

void stream_pairs(const State& left, const State& right, bool is_one_index, double radius,
                  const PairSink& sink, const SearchOptions& options, const CoordinateOrder& order = {}) {
  constexpr std::size_t kPairsAtOnce = 8192;
  constexpr std::int64_t kMostHits = std::int64_t{1} << 19;
  std::optional<DefaultFloatEnvironment> environment(std::in_place);
  const Search search(right, within(right, radius), options, left.is_bounded());
  const bool is_once = is_one_index && !right.geometry->is_divergence();
  std::vector<Pair> pairs;
  // The sink is the user's code, so it runs in the user's floating-point environment.
  const auto flush = [&] {
    environment.reset();
    sink(pairs);
    pairs.clear();
    environment.emplace();
  };
  std::vector<std::int64_t> ids;
  Ranked ranked;
  // Fewer queries go at once where each finds much, so that memory stays bounded.
  const std::int64_t fewest = right.workers.threads;
  std::int64_t at_once = fewest;
  for (std::int64_t next = 0; next < left.next_id;) {
    for (ids.clear(); next < left.next_id && std::ssize(ids) < at_once; ++next) {
      if (left.contains(next)) ids.push_back(next);
    }
    const std::vector<Answer> answers = search.run(queries_across(left, right, order, ids));
    std::int64_t hits = 0;
    for (std::size_t i = 0; i < ids.size(); ++i) {
      hits += std::ssize(answers[i].hits);
      search.expand(answers[i], is_one_index ? ids[i] : -1, is_once ? ids[i] + 1 : 0, ranked);
      for (const auto& [distance, id] : ranked) {
        pairs.push_back({ids[i], id, distance});
        if (pairs.size() == kPairsAtOnce) flush();
      }
    }
    at_once = std::clamp(hits > kMostHits ? at_once / 2 : at_once * 2, fewest, 256 * fewest);
    flush();
  }
}

}  // namespace

Neighbors Index::search(const Batch& queries, std::int64_t k, const SearchOptions& options) const {
  return search_batch(*state_, queries, nearest(*state_, k), options);
}

Neighbors Index::search_within(const Batch& queries, double radius, const SearchOptions& options) const {
  return search_batch(*state_, queries, within(*state_, radius), options);
}

Neighbors Index::search_by_id(const std::vector<std::int64_t>& ids, std::int64_t k,
                              const SearchOptions& options) const {
  return search_ids(*state_, ids, nearest(*state_, k), options);
}

Neighbors Index::search_within_by_id(const std::vector<std::int64_t>& ids, double radius,
                                     const SearchOptions& options) const {
  return search_ids(*state_, ids, within(*state_, radius), options);
}

void Index::pairs(double radius, const PairSink& sink, const SearchOptions& options) const {
  // The sink may change this index, so the search holds on to the state that it began with.
  const std::shared_ptr<const State> state = state_;
  stream_pairs(*state, *state, true, radius, sink, options);
}

void Index::pairs(const Index& other, double radius, const PairSink& sink,
                  const SearchOptions& options) const {
  const std::shared_ptr<const State> left = state_;
  const std::shared_ptr<const State> right = other.state_;
  const CoordinateOrder order = match_coordinates(*left, *right, options);
  require_comparable(*left, *right, order);
  stream_pairs(*left, *right, false, radius, sink, options, order);
}

}  // namespace flsh
