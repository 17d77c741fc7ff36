#include <numeric>

#include "index/support.hpp"

namespace flsh::test {
namespace {

TEST(Changes, AddingAndRemovingKeepSearchesRight) {
  Rows rows = latencies(910, 10);
  // Copies, within one addition and across two.
  for (const std::int64_t row : {3, 310, 311})
    std::copy_n(rows.values.begin(), 10, rows.values.begin() + row * 10);
  const Spec spec = wasserstein(2);
  const std::vector<Batch> queries = {rows.slice(900, 10), rows.slice(0, 1)};
  for (const Method method : kMethods) {
    SCOPED_TRACE(method_name(method));
    Index index = Index::build(spec, rows.slice(0, 300), with_method(method));
    std::vector<std::int64_t> removed;
    Random random(4);
    for (const std::int64_t count : {1, 1, 30, 2, 100, 5, 400, 61}) {
      const std::int64_t first = index.next_id();
      EXPECT_EQ(index.add(rows.slice(first, count)), first);
      std::vector<std::int64_t> ids = {first};
      for (std::int64_t id = 0; id < first; ++id) {
        if (index.contains(id) && random.below(25) == 0) ids.push_back(id);
      }
      index.remove(ids);
      removed.insert(removed.end(), ids.begin(), ids.end());
      index = Index::from_bytes(bytes_of(index));
      EXPECT_EQ(index.size(), index.next_id() - std::ssize(removed));
      for (const Batch& some : queries) {
        EXPECT_TRUE(are_same(index.search(some, 6, {.exact = true}),
                             brute_force(spec, rows.slice(0, index.next_id()), some, 6, INFINITY, removed)));
      }
    }
    EXPECT_EQ(index.info().method, method);
    EXPECT_GT(recall(index.search(rows.all(), 10), index.search(rows.all(), 10, {.exact = true})), 0.93);
  }
}

TEST(Changes, SmallAdditionsLeaveFewPartsAndTheSettings) {
  const Rows rows = clustered_vectors(1400, 8);
  Index index = Index::build(lp(2), rows.slice(0, 1000), with_method(Method::tables));
  const std::string before = fingerprint(index.spec());
  for (std::int64_t row = 1000; row < 1200; ++row) index.add(rows.slice(row, 1));
  EXPECT_GT(index.info().parts, 1);
  EXPECT_LE(index.info().parts, 5);
  EXPECT_EQ(fingerprint(index.spec()), before);
  EXPECT_THAT(index.search(rows.slice(1198, 2), 1).ids, testing::ElementsAre(1198, 1199));
}

TEST(Changes, AnIndexThatHasDoubledIsTunedAsANewOne) {
  const Rows rows = clustered_vectors(1000, 8);
  IndexOptions options = with_method(Method::forest);
  options.fit_center = false;
  Index grown = Index::build(lp(2), rows.slice(0, 3), options);
  grown.add(rows.slice(3, 997));
  EXPECT_TRUE(bytes_of(grown) == bytes_of(Index::build(lp(2), rows.all(), options)));
}

TEST(Changes, AFailedChangeLeavesTheIndexAsItWas) {
  Rows rows = clustered_vectors(200, 4);
  Index index = Index::build(lp(2), rows.slice(0, 100), with_method(Method::forest));
  index.remove({9});
  const std::string before = bytes_of(index);
  rows.values[std::size_t{4} * 170] = NAN;
  EXPECT_ERROR(index.add({rows.slice(100, 50), rows.slice(150, 50)}), RowError, "row 70: ");
  EXPECT_ERROR(index.add(Vectors(rows.values.data(), 1, 3)), UsageError, "3 coordinates");
  EXPECT_ERROR(index.remove({1, 100}), UsageError, "no item with the id 100");
  EXPECT_ERROR(index.remove({1, 9}), UsageError, "it was removed");
  EXPECT_ERROR(index.remove({1, 2, 1}), UsageError, "given twice");
  EXPECT_TRUE(bytes_of(index) == before);
}

TEST(Changes, ACopyKeepsWhatIsRemovedAndAnEmptyIndexFillsAgain) {
  const Rows rows = clustered_vectors(60, 4);
  Index index = Index::build(lp(2), rows.slice(0, 50), with_method(Method::hamming));
  const Index copy = index;
  std::vector<std::int64_t> ids(50);
  std::iota(ids.begin(), ids.end(), 0);
  index.remove(ids);
  index = Index::from_bytes(bytes_of(index));
  EXPECT_EQ(index.info().embedding_bytes, 0);
  EXPECT_TRUE(index.search(rows.all(), 3).ids.empty());
  EXPECT_EQ(copy.search(rows.slice(7, 1), 1).ids.at(0), 7);
  EXPECT_EQ(index.add(rows.slice(50, 10)), 50);
  EXPECT_EQ(index.search(rows.slice(57, 1), 1).ids.at(0), 57);
}

}  // namespace
}  // namespace flsh::test
