// The families that a metric may take instead of its default.

#include "cpu/targets.hpp"
#include "index/support.hpp"

namespace flsh::test {
namespace {

Spec with_family(const Metric& metric, const char* family) {
  Spec spec = spec_of(metric);
  spec.family = family;
  return spec;
}

TEST(IndexFamilies, EveryMethodReachesItsRecallWithEachFamilyOfAngles) {
  const Rows rows = clustered_vectors(1350, 24);
  const Batch items = rows.slice(0, 1200);
  const Batch queries = rows.slice(1200, 150);
  const Neighbors truth = brute_force(cosine(), items, queries, 10);
  for (const char* family : {"super-bit", "sparse", "cross-polytope"}) {
    expect_every_method_to_work(with_family("cosine", family), items, queries, truth,
                                {Method::forest, Method::tables, Method::hamming});
  }
}

TEST(IndexFamilies, AQueryFindsTheBucketsThatItsOwnKeysName) {
  const Rows rows = clustered_vectors(400, 24);
  IndexOptions options = with_method(Method::tables);
  options.tables = options.probes = 2;
  options.k = 399;
  for (const Spec& spec : {with_family("cosine", "super-bit"), with_family("cosine", "sparse"),
                           with_family("cosine", "cross-polytope"), with_family("l2", "clustering")}) {
    options.key_size = code_layout(spec).type == Type::uint8 ? 8 : 1;
    const Index index = Index::build(spec, rows.slice(0, 380), options);
    const Codes keys = Hasher(index.spec()).hash(rows.all());
    for (std::int64_t query = 380; query < 400; ++query) {
      std::vector<std::int64_t> sharing;
      for (std::int64_t id = 0; id < 380; ++id) {
        if (agreement(keys, query, keys, id) > 0) sharing.push_back(id);
      }
      EXPECT_THAT(index.search_within(rows.slice(query, 1), INFINITY).ids,
                  testing::UnorderedElementsAreArray(sharing))
          << spec.family;
    }
  }
}

TEST(IndexFamilies, CrossPolytopeRanksFewerThanSignCodesForTheSameRecall) {
  // Both get four tables of 2^14 buckets.
  Rows rows = clustered_vectors(8000, 64);
  Random random(9);
  for (float& value : rows.values) value += static_cast<float>(0.5 * random.normal());
  IndexOptions options = with_method(Method::tables);
  options.tables = 4;
  options.recall = 0.9;
  options.key_size = 14;
  const IndexInfo signs = Index::build(cosine(), rows.all(), options).info();
  options.key_size = 2;
  const IndexInfo axes = Index::build(with_family("cosine", "cross-polytope"), rows.all(), options).info();
  EXPECT_GE(signs.measured_recall, 0.9);
  EXPECT_GE(axes.measured_recall, 0.9);
  EXPECT_LT(axes.ranked, 0.7 * signs.ranked);
}

TEST(IndexFamilies, ClusteringLearnsItsCentroidsOrKeepsThoseGiven) {
  for (const Rows& rows : {clustered_vectors(2150, 12), latencies(2150, 16)}) {
    const Spec spec = with_family(rows.are_samples ? "w2" : "l2", "clustering");
    const Batch items = rows.slice(0, 2000);
    const Neighbors truth = brute_force(spec_of(spec.metric), items, rows.slice(2000, 150), 10);
    expect_every_method_to_work(spec, items, rows.slice(2000, 150), truth, {Method::tables});
    const Index learned = Index::build(spec, rows.slice(0, 900), with_method(Method::tables));
    EXPECT_EQ(learned.spec().clusters, 30);
    EXPECT_LT(learned.info().ranked, 300);

    Index given = Index::from_bytes(
        bytes_of(Index::build(learned.spec(), rows.slice(0, 300), with_method(Method::tables))));
    given.add(rows.slice(300, 1700));
    EXPECT_EQ(fingerprint(given.spec()), fingerprint(learned.spec()));
    EXPECT_GE(recall(given.search(rows.slice(2000, 150), 10), truth), 0.93);
    Index grown = Index::from_bytes(bytes_of(learned));
    grown.add(rows.slice(900, 1100));
    EXPECT_EQ(grown.spec().clusters, 45);
    EXPECT_ERROR(Index::build(spec, items, with_method(Method::forest)), UsageError,
                 "serves the method tables");
  }
}

TEST(IndexFamilies, TheBytesDependOnNeitherThreadsNorInstructionSet) {
  Rows rows = clustered_vectors(300, 9);
  for (float& value : rows.values) value = std::abs(value) + 0.01F;
  const std::vector<std::int32_t> tokens(rows.values.begin(), rows.values.end());
  const std::pair<Spec, Batch> cases[] = {{with_family("cosine", "cross-polytope"), rows.all()},
                                          {with_family("l2", "clustering"), rows.all()},
                                          {inner_product(), rows.all()},
                                          {kl(), rows.all()},
                                          {jaccard(), Sets(tokens.data(), 300, 9)}};
  for (const auto& each : cases) {
    const auto build = [&](int threads) {
      return bytes_of(
          Index::build(each.first, each.second, with_method(Method::tables), Device::cpu(threads)));
    };
    const std::string expected = build(3);
    for_each_target([&] { EXPECT_TRUE(build(1) == expected) << each.first.metric.name(); });
  }
}

}  // namespace
}  // namespace flsh::test
