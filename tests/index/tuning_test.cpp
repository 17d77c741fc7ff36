#include <algorithm>
#include <set>

#include <thread>
#include "core/numerics/philox.hpp"

#include "base/parallel_for.hpp"
#include "cpu/targets.hpp"
#include "index/methods/tables/probe_sequence.hpp"
#include "index/support.hpp"

namespace flsh::test {
namespace {

TEST(Tuning, AutoScansWhereBoundsPruneAndHashesWhereTheyCannot) {
  const IndexInfo smooth = Index::build(wasserstein(2), latencies(5000, 32).all()).info();
  EXPECT_EQ(smooth.method, Method::scan);
  EXPECT_GT(smooth.components, 0);
  const Rows rows = clustered_vectors(12000, 256);
  const IndexInfo chosen = Index::build(lp(2), rows.all()).info();
  EXPECT_NE(chosen.method, Method::scan);
  EXPECT_GE(chosen.measured_recall, 0.95);
  EXPECT_EQ(chosen.item_bytes, 0) << "float32 vectors are their own embeddings";
}

TEST(Tuning, AHigherRecallTakesMoreWork) {
  const Rows rows = latencies(3000, 16);
  IndexOptions options = with_method(Method::forest);
  std::int64_t candidates = 0;
  for (const double target : {0.6, 0.9, 0.99}) {
    options.recall = target;
    const IndexInfo info = Index::build(wasserstein(2), rows.all(), options).info();
    EXPECT_GE(info.measured_recall, target);
    EXPECT_LT(info.measured_recall, target + 0.05);
    EXPECT_GT(info.candidates, std::exchange(candidates, info.candidates));
  }
  options.recall = 1;
  const Index index = Index::build(wasserstein(2), rows.slice(0, 500), options);
  EXPECT_TRUE(are_same(index.search(rows.slice(500, 30), 10),
                       brute_force(wasserstein(2), rows.slice(0, 500), rows.slice(500, 30), 10)));
}

TEST(Tuning, GivenTablesFindJustTheItemsThatShareAKey) {
  const Rows rows = clustered_vectors(1020, 16);
  for (const Spec& spec : {floor_spec("l2", 4, 24, 8), sign_spec(36, 12)}) {
    IndexOptions options = with_method(Method::tables);
    options.probes = 3;
    // So large that no radius search finds enough to look further.
    options.k = 500;
    const Index index = Index::build(spec, rows.slice(0, 1000), options);
    EXPECT_EQ(fingerprint(index.spec()), fingerprint(spec));
    const Codes keys = Hasher(spec).hash(rows.all());
    const Neighbors found = index.search_within(rows.slice(1000, 20), INFINITY);
    ASSERT_GT(found.ids.size(), 50U);
    std::set<std::pair<std::int64_t, std::uint64_t>> buckets;
    for (std::int64_t query = 0; query < 20; ++query) {
      std::vector<std::int64_t> sharing;
      for (std::int64_t id = 0; id < 1000; ++id) {
        if (agreement(keys, 1000 + query, keys, id) > 0) sharing.push_back(id);
        for (int table = 0; table < 3; ++table) buckets.emplace(table, keys.row<std::uint64_t>(id)[table]);
      }
      const std::vector<std::int64_t> ids(found.ids.begin() + found.offsets[query],
                                          found.ids.begin() + found.offsets[query + 1]);
      EXPECT_THAT(ids, testing::UnorderedElementsAreArray(sharing));
    }
    EXPECT_EQ(index.info().buckets, std::ssize(buckets));
  }
}

TEST(Tuning, ProbesComeInOrderOfTheirDistanceFromTheQuery) {
  const Spec spec = resolve(floor_spec("l2", 1.5, 6, 3));
  const auto geometry = indexing::make_geometry(spec, 4);
  const auto made = indexing::lsh_family(spec).make({spec, *geometry, true, Device::cpu(1)});
  const indexing::Hashes& hashes = *made;
  const std::vector<float> point = Random(5).normals<float>(4);
  indexing::QueryCodes own = hashes.make_query_codes();
  hashes.hash_query({.point = point.data()}, own);
  std::vector<std::tuple<double, std::int64_t, std::uint64_t>> expected;
  for (std::int64_t table = 0; table < 2; ++table) {
    for (int moves = 0; moves < 27; ++moves) {
      double cost = 0;
      std::uint64_t key = 0;
      for (std::int64_t j = 3 * table, rest = moves; j < 3 * table + 3; ++j, rest /= 3) {
        const int move = static_cast<int>(rest % 3) - 1;
        const double offset = format::offset(core::random_words(spec.seed, format::Purpose::offsets, j));
        const double place = own.sums[j] / spec.width + offset - own.codes[j];
        cost += move == 0 ? 0 : std::pow(move < 0 ? place : 1 - place, 2);
        key += hashes.key_term(j, own.codes[j] + move);
      }
      expected.emplace_back(cost, table, key);
    }
  }
  std::sort(expected.begin(), expected.end());
  indexing::ProbeSequence sequence(hashes, 3);
  sequence.start({.point = point.data()});
  for (const auto& [cost, table, key] : expected) {
    const auto bucket = sequence.next().value_or(indexing::ProbeSequence::Bucket{-1, 0});
    EXPECT_EQ(bucket.table, table);
    EXPECT_EQ(bucket.key, key);
  }
  EXPECT_FALSE(sequence.next());
}

TEST(Tuning, TheBytesDependOnNeitherThreadsNorInstructionSet) {
  const Rows samples = latencies(150, 20);
  const Rows vectors = clustered_vectors(150, 21);
  for (const char* metric : {"w2", "l0.7", "cosine"}) {
    for (const Method method : kMethods) {
      const Batch items = metric[0] == 'w' ? samples.all() : vectors.all();
      const std::string expected =
          bytes_of(Index::build(spec_of(metric), items, with_method(method), Device::cpu(3)));
      for_each_target([&] {
        EXPECT_TRUE(bytes_of(Index::build(spec_of(metric), items, with_method(method), Device::cpu(1))) ==
                    expected)
            << metric << " " << method_name(method);
      });
    }
  }
}

TEST(Tuning, ALongLoopHearsAHeartbeatThatStopsEveryThread) {
  const Heartbeat heartbeat([] { throw UsageError("stop"); });
  // Left alone, this would last for hours.
  const auto wait = [](std::int64_t) { std::this_thread::sleep_for(std::chrono::milliseconds(1)); };
  EXPECT_ERROR(parallel_for(3, 100'000'000, 1, wait), UsageError, "stop");
}

TEST(Tuning, OneItemIsEnough) {
  const std::vector<float> values = {1, 2};
  for (const Method method : kMethods) {
    const Index index = Index::build(lp(1), Vectors(values.data(), 1, 1), with_method(method));
    EXPECT_THAT(index.search(Vectors(values.data(), 2, 1), 3).distances, testing::ElementsAre(0, 1));
    EXPECT_TRUE(index.search_by_id({0}, 3).ids.empty());
  }
}

TEST(Tuning, RefusesSettingsThatDoNotSuit) {
  const Rows rows = clustered_vectors(20, 4);
  const auto build = [&](Method method, auto change) {
    IndexOptions options = with_method(method);
    change(options);
    Index::build(lp(2), rows.all(), options);
  };
  EXPECT_ERROR(build(Method::automatic, [](auto& o) { o.recall = 95; }), UsageError, "at most 1, not 95");
  EXPECT_ERROR(build(Method::automatic, [](auto& o) { o.k = 0; }), UsageError, "k from 1");
  EXPECT_ERROR(build(Method::forest, [](auto& o) { o.probes = 9; }), UsageError,
               "method tables, not of forest");
  EXPECT_ERROR(build(Method::tables, [](auto& o) { o.key_size = 65; }), UsageError, "from 1 to 64");
  EXPECT_ERROR(build(Method::tables, [](auto& o) { o.tables = 9, o.probes = 8; }), UsageError, "8 probes");
  EXPECT_ERROR(parse_method("hnsw"), UsageError, "auto, forest, tables, hamming, scan");
  EXPECT_ERROR(Index::build(lp(2), rows.slice(0, 0)), DataError, "at least one item");
}

TEST(TableTheory, GivesTheSCurveAndAShapeThatMeetsIt) {
  EXPECT_NEAR(candidate_probability(cosine().metric, 0.2, 0, {10, 5}), 0.413, 5e-4);
  EXPECT_NEAR(candidate_probability("l2", 1, 4, {3, 2}), 1 - std::pow(1 - std::pow(0.8005, 3), 2), 1e-4);
  const TableShape shape = table_shape("l2", 1, 4, 4, 1000000, 0.95);
  EXPECT_GE(candidate_probability("l2", 1, 4, shape), 0.95);
  EXPECT_LT(candidate_probability("l2", 1, 4, {shape.key_size, shape.tables - 1}), 0.95);
  EXPECT_LE(candidate_probability("l2", 4, 4, {shape.key_size, 1}), 1e-6);
  EXPECT_GT(candidate_probability("l2", 4, 4, {shape.key_size - 1, 1}), 1e-6);
  EXPECT_ERROR(table_shape("l2", 4, 1, 4, 1000, 0.9), UsageError, "near < far");
  EXPECT_ERROR(candidate_probability("l2", 1, 4, {0, 2}), UsageError, "at least 1");
}

}  // namespace
}  // namespace flsh::test
