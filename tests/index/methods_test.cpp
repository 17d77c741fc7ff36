// What a new method or family relies on.

#include <gmock/gmock.h>

#include "core/spec/traits_export.hpp"
#include "index/families/hashes.hpp"
#include "index/methods/scan/scan.hpp"
#include "index/support.hpp"
#include "index/tuning/sample.hpp"

namespace flsh::test {
namespace {

TEST(Methods, EachIsKnownByANameOfItsOwn) {
  EXPECT_THAT(indexing::all_methods(), testing::IsSupersetOf(kMethods));
  for (const Method method : indexing::all_methods()) {
    EXPECT_EQ(parse_method(method_name(method)), method);
    EXPECT_THAT(detail::describe_methods(), testing::HasSubstr(std::string(method_name(method)) + " ("));
    EXPECT_THAT(detail::describe_method({.method = method}, "l2"), testing::StartsWith(method_name(method)));
  }
}

/// Searches as another does, but does not let tuning see its candidates.
class OpaqueSearcher final : public indexing::Searcher {
 public:
  explicit OpaqueSearcher(std::shared_ptr<const Searcher> inner) : inner_(std::move(inner)) {}

  void search(std::span<indexing::Ranker> rankers, std::int64_t effort,
              indexing::Candidates& scratch) const override {
    inner_->search(rankers, effort, scratch);
  }

 private:
  std::shared_ptr<const Searcher> inner_;
};

TEST(Methods, TuningFindsTheSameEffortWithoutSeeingTheCandidates) {
  constexpr std::int64_t kVectorCount = 1000;
  constexpr std::int64_t kVectorLength = 12;
  const std::vector<float> values = Random(1).normals<float>(kVectorCount * kVectorLength);
  const Batch items = Vectors(values.data(), kVectorCount, kVectorLength);
  const Spec spec = resolve(cosine());
  indexing::State empty(indexing::make_request(spec, {}), Hasher(spec, Device::cpu(1)), kVectorLength);
  empty.next_id = kVectorCount;
  const auto segment = std::make_shared<const indexing::Segment>(
      indexing::make_segment({&items, 1}, 0, empty.embedder, *empty.geometry, true, 1));
  const indexing::State scan = indexing::tune_scan(empty, segment);
  const indexing::Sample sample = indexing::find_truth(scan, indexing::sample_queries(scan, 100));
  indexing::State state = scan.with_design(indexing::method_of(Method::forest).propose(scan, sample, 0));

  const std::int64_t effort = indexing::least_effort(state, sample, 10, kVectorCount).value_or(kVectorCount);
  EXPECT_THAT(effort, testing::AllOf(testing::Gt(10), testing::Lt(kVectorCount)));
  state.segments[0].searcher = std::make_shared<OpaqueSearcher>(state.segments[0].searcher);
  EXPECT_EQ(indexing::least_effort(state, sample, 10, kVectorCount), effort);
}

TEST(Methods, TheGenericPathGivesAQueryTheCodesOfItsFamily) {
  Spec floors = lp(1);
  floors.width = 0.5;
  const std::vector<float> point = Random(2).normals<float>(8);
  for (Spec spec : {floors, cosine(), hamming()}) {
    spec.hashes = 70;
    spec = resolve(spec);
    const auto geometry = indexing::make_geometry(spec, 8);
    const auto codes_by = [&](const indexing::LshFamily& family) {
      const auto hashes = family.make({spec, *geometry, false, Device::cpu(1)});
      indexing::QueryCodes own = hashes->make_query_codes();
      hashes->hash_query({.point = point.data()}, own);
      return own.codes;
    };
    EXPECT_EQ(codes_by(indexing::kByHasher), codes_by(indexing::lsh_family(spec))) << spec.family;
  }
}

}  // namespace
}  // namespace flsh::test
