#include "support/data.hpp"
#include "support/expect.hpp"

namespace flsh::test {
namespace {

TEST(Distance, WassersteinIsTheDistanceAndNotItsPower) {
  // The quantile functions differ by 0, 1, 2 and 4 on stretches of 1/3, 1/6, 1/6 and 1/3.
  const std::vector<double> values = {3, 0, 7, 0, 1};
  const std::vector<std::int32_t> offsets = {0, 2, 5};
  const Samples batch(values, offsets);
  for (const double p : {1.0, 1.5, 2.0}) {
    EXPECT_DOUBLE_EQ(distance(wasserstein(p), batch, 0, batch, 1),
                     std::pow(1.0 / 6 + std::pow(2, p) / 6 + std::pow(4, p) / 3, 1 / p));
  }
  EXPECT_EQ(distance(wasserstein(), batch, 1, batch, 1), 0);
}

TEST(Distance, OfManyPairsWhoseRowsRepeat) {
  const std::vector<double> values = {0, 1, 10};
  const Vectors batch(values.data(), 3, 1);
  const std::vector<std::int64_t> i = {0, 0, 1, 2, 2, 3};
  const std::vector<std::int64_t> j = {1, 2, 2, 2, 0, 0};
  std::vector<double> out(6);
  distances(lp(1), batch, i.data(), batch, j.data(), 5, out.data());
  EXPECT_THAT(out, testing::ElementsAre(1, 10, 9, 0, 10, 0));
  EXPECT_THROW(distances(lp(1), batch, i.data(), batch, j.data(), 6, out.data()), UsageError);
}

TEST(Distance, WeightsFollowTheirValuesAndAreNormalised) {
  const std::vector<float> values = {5, 1, 3};
  const std::vector<float> weights = {20, 10, 0};
  const std::vector<float> repeated = {1, 5, 5};
  const Samples weighted = Samples(values.data(), 1, 3).with_weights({weights.data(), 1, 3});
  EXPECT_EQ(distance(wasserstein(), weighted, 0, Samples(repeated.data(), 1, 3), 0), 0);
}

TEST(Distance, TheLogTransformComparesRatios) {
  const std::vector<double> values = {1, 10, 2, 20};
  const Samples batch(values.data(), 2, 2);
  Spec spec = wasserstein();
  spec.transform = Transform::log;
  EXPECT_NEAR(distance(spec, batch, 0, batch, 1), std::log(2), 1e-15);
}

TEST(Distance, Vectors) {
  const std::vector<double> x = {3, 0, 0, 4, 0, 0, 3e200, 4e200};
  const Vectors batch(x.data(), 4, 2);
  EXPECT_DOUBLE_EQ(distance(lp(2), batch, 0, batch, 1), 5);
  EXPECT_DOUBLE_EQ(distance(lp(1), batch, 0, batch, 1), 7);
  EXPECT_DOUBLE_EQ(distance(lp(0.5), batch, 0, batch, 1), std::pow(std::sqrt(3) + 2, 2));
  EXPECT_DOUBLE_EQ(distance(lp(2), batch, 2, batch, 3), 5e200);
  EXPECT_NEAR(distance(cosine(), batch, 0, batch, 3), 0.4, 1e-15);
  EXPECT_EQ(distance(cosine(), batch, 2, batch, 0), 1);
  EXPECT_EQ(distance(cosine(), batch, 2, batch, 2), 1);
}

TEST(Distance, NamesBadInput) {
  const std::vector<double> x = {1, 2, 3, NAN};
  const Vectors batch(x.data(), 2, 2);
  EXPECT_ERROR(distance(lp(), batch, 0, batch, 1), RowError, "row 1: a value is NaN");
  EXPECT_ERROR(distance(lp(), batch, 0, batch, 2), UsageError, "no row 2");
  EXPECT_ERROR(distance(lp(), batch, 0, Vectors(x.data(), 1, 3), 0), UsageError, "of 2 and of 3 coordinates");
}

}  // namespace
}  // namespace flsh::test
