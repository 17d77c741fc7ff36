#include <sstream>

#include "support/data.hpp"
#include "support/expect.hpp"

namespace flsh::test {
namespace {

/// 100 clusters of 4 items, each with 16 values; items 4i to 4i + 3 are near each other.
std::vector<double> clustered(double scale, double mean) {
  Random random(1);
  std::vector<double> values;
  for (int cluster = 0; cluster < 100; ++cluster) {
    const std::vector<double> middle = random.normals<double>(16, 1, random.normal());
    for (int i = 0; i < 4 * 16; ++i)
      values.push_back(mean + scale * (middle[i % 16] + 0.02 * random.normal()));
  }
  return values;
}

TEST(Fit, SeparatesNearFromFarAtAnyScaleAndOffset) {
  for (const auto& [scale, mean] : {std::pair{1.0, 0.0}, {1e-12, 0.0}, {1e20, 0.0}, {0.01, 1.7e9}}) {
    const std::vector<double> values = clustered(scale, mean);
    for (const char* metric : {"l2", "l1", "w2", "w1"}) {
      const Batch batch =
          metric[0] == 'l' ? Batch(Vectors(values.data(), 400, 16)) : Samples(values.data(), 400, 16);
      const Codes codes = Hasher(fit(floor_spec(metric, 0), batch), Device::cpu()).hash(batch);
      double near = 0;
      double far = 0;
      for (std::int64_t row = 0; row < 400; row += 4) {
        near += agreement(codes, row, codes, row + 1) / 100;
        far += agreement(codes, row, codes, (row + 4) % 400) / 100;
      }
      EXPECT_GT(near, 0.7) << metric << " " << scale;
      EXPECT_LT(far, 0.2) << metric << " " << scale;
    }
  }
}

TEST(Fit, ChoosesFewDigits) {
  const std::vector<double> values = clustered(1, 1000);
  const Spec spec = fit(wasserstein(), Samples(values.data(), 400, 16));
  EXPECT_EQ(spec.center[0], 1000);
  std::ostringstream two_digits;
  two_digits.precision(2);
  two_digits << spec.width;
  EXPECT_EQ(std::stod(two_digits.str()), spec.width);
}

TEST(Fit, CentersEachCoordinateOnlyWhereOneNumberWillNotDo) {
  std::vector<double> values = clustered(1, 0);
  const Vectors batch(values.data(), 400, 16);
  EXPECT_TRUE(fit(lp(), batch).center.is_zero());
  for (std::size_t i = 0; i < values.size(); i += 16) values[i] += 1.7e9;
  const Center center = fit(lp(), batch).center;
  EXPECT_EQ(std::make_pair(center[0], center[1]), std::make_pair(1.7e9, 0.0));
}

TEST(Fit, KeepsWhatItIsNotAskedToChoose) {
  const std::vector<double> values = clustered(1, 1000);
  const Vectors batch(values.data(), 400, 16);
  EXPECT_EQ(fit(floor_spec("l2", 123), batch, {false, true}).width, 123);
  EXPECT_TRUE(fit(lp(), batch, {true, false}).center.is_zero());
  EXPECT_EQ(fingerprint(fit(cosine(), batch)), fingerprint(cosine()));
}

TEST(Fit, DoesNotDependOnTheOrderOfASmallBatch) {
  const std::vector<double> values = clustered(3, 50);
  const Samples backwards(ArrayView(values.data() + 399L * 16, 400, 16).with_strides(-16, 1));
  EXPECT_EQ(to_json(fit(wasserstein(), backwards)),
            to_json(fit(wasserstein(), Samples(values.data(), 400, 16))));
}

TEST(Fit, CopesWithDegenerateBatches) {
  std::vector<double> values(40'000, 7);
  EXPECT_GT(fit(lp(), Vectors(values.data(), 10'000, 4)).width, 0);
  EXPECT_GT(fit(wasserstein(), Samples(values.data(), 1, 1)).width, 0);
  std::fill(values.begin(), values.end() - 4, NAN);
  EXPECT_EQ(fit(lp(), Vectors(values.data(), 10'000, 4)).center[0], 7);
  EXPECT_ERROR(fit(lp(), Vectors(values.data(), 9'999, 4)), RowError, "row 0");
  EXPECT_ERROR(fit(lp(), Vectors(values.data(), 0, 4)), DataError, "no items");
}

TEST(Fit, ResolutionShowsAMissingCenter) {
  const std::vector<double> values = clustered(1, 1.7e9);
  const Samples batch(values.data(), 400, 16);
  Spec spec = wasserstein();
  EXPECT_NEAR(resolution(spec, batch), 50, 25) << "floats near 1.7e9 lie 128 apart";
  spec.center = 1.7e9;
  EXPECT_LT(resolution(spec, batch), 1e-6);
}

}  // namespace
}  // namespace flsh::test
