#include <numbers>

#include "support/data.hpp"
#include "support/expect.hpp"

namespace flsh::test {
namespace {

TEST(Theory, KnownProbabilities) {
  const std::vector<std::tuple<const char*, double, double>> known = {
      {"l2", 1, 0.3687},   {"l2", 2, 0.6095},   {"l2", 4, 0.8005},  {"w2", 8, 0.9003},
      {"l2", 16, 0.9501},  {"l1", 1, 0.2794},   {"w1", 4, 0.6186},  {"l1.5", 1, 0.2712},
      {"w1.5", 4, 0.6788}, {"l0.5", 1, 0.3059}, {"l0.5", 4, 0.5218}};
  for (const auto& [metric, width, probability] : known) {
    EXPECT_NEAR(collision_probability(metric, 1, width), probability, 5e-5) << metric << " " << width;
  }
  EXPECT_NEAR(1 - std::pow(1 - std::pow(collision_probability("cosine", 0.2), 10), 5), 0.413, 5e-4);
  EXPECT_NEAR(collision_probability("l2", 1e9, 1) * 1e9, 1 / std::sqrt(2 * std::numbers::pi), 1e-9);
}

TEST(Theory, TheGeneralIntegralMeetsTheClosedForms) {
  for (const double width : {1e-6, 0.01, 1.0, 30.0, 1e6}) {
    const double cauchy = collision_probability("l1", 1, width);
    EXPECT_NEAR(collision_probability("l1.000000000001", 1, width), cauchy, 1e-9 * cauchy) << width;
    // Just below 2 the stable law has variance 2.
    const double normal = collision_probability("l2", std::sqrt(2), width);
    EXPECT_NEAR(collision_probability("l1.999999999999", 1, width), normal, 1e-9 * normal) << width;
  }
}

TEST(Theory, TheInverseInverts) {
  for (const char* metric : {"l2", "l1", "l1.7", "l0.25", "cosine"}) {
    for (const double probability : {1e-6, 0.1, 0.5, 0.9, 0.9999}) {
      const double at = collision_distance(metric, probability, 3);
      EXPECT_NEAR(collision_probability(metric, at, 3), probability,
                  1e-4 * std::min(probability, 1 - probability))
          << metric;
    }
    EXPECT_EQ(collision_distance(metric, 1, 3), 0);
    EXPECT_EQ(collision_probability(metric, 0, 3), 1);
  }
  EXPECT_EQ(collision_probability("l0.5", INFINITY, 3), 0);
}

TEST(Theory, Rho) {
  EXPECT_NEAR(rho("l2", 1, 2, 4), std::log(0.8005) / std::log(0.6095), 2e-4);
  EXPECT_ERROR(rho("l2", 2, 1, 4), UsageError, "near < far");
}

TEST(Theory, BoundsForAnEmbeddingsError) {
  // Shand and Becker's second lower bound gives 0.0833 here, which is above what can happen.
  EXPECT_NEAR(collision_bounds("l2", 4, 1, 1).lower, 0.0795, 5e-5);
  const Interval bounds = collision_bounds("l2", 3, 1, 4);
  EXPECT_NEAR(bounds.lower, 0.3687, 5e-5);
  EXPECT_NEAR(bounds.upper, 0.6095, 5e-5);
  EXPECT_EQ(collision_bounds("l1", 1, 2, 4).upper, 1);
  EXPECT_NEAR(collision_bounds("cosine", 1.5, 1).lower, 0, 1e-15);
  EXPECT_NEAR(collision_bounds("cosine", 1.5, 1).upper, 2.0 / 3, 1e-15);
  EXPECT_ERROR(collision_bounds("l2", 1, -1, 1), UsageError, "error");
}

TEST(Theory, AnEstimateHasClopperAndPearsonsInterval) {
  // For 5 of 20 at 95% the tables give 0.0866 to 0.4910.
  const DistanceEstimate codes = estimate_distance(floor_spec("l2", 3, 20), 0.25);
  EXPECT_NEAR(collision_probability("l2", codes.distance, 3), 0.25, 1e-9);
  EXPECT_NEAR(collision_probability("l2", codes.lower, 3), 0.4910, 5e-5);
  EXPECT_NEAR(collision_probability("l2", codes.upper, 3), 0.0866, 5e-5);
  const DistanceEstimate keys = estimate_distance(sign_spec(80, 4), 0.25);
  EXPECT_NEAR(std::pow(collision_probability("cosine", keys.upper), 4), 0.0866, 5e-5);

  const DistanceEstimate all = estimate_distance(floor_spec("l2", 3, 20), 1, 0.9);
  EXPECT_EQ(all.distance, 0);
  EXPECT_EQ(all.lower, 0);
  EXPECT_NEAR(std::pow(collision_probability("l2", all.upper, 3), 20), 0.05, 1e-9);
  const DistanceEstimate none = estimate_distance(floor_spec("l2", 3, 20), 0, 0.9);
  EXPECT_EQ(none.distance, INFINITY);
  EXPECT_NEAR(std::pow(1 - collision_probability("l2", none.lower, 3), 20), 0.05, 1e-9);

  EXPECT_ERROR(estimate_distance(sign_spec(), 0.5, 95), UsageError, "confidence");
  EXPECT_ERROR(estimate_distance(sign_spec(), 2), UsageError, "agreement");
  EXPECT_ERROR(estimate_distance(lp(), 0.5), UsageError, "width");
}

TEST(Theory, IntervalsCoverTheDistanceAsOftenAsTheyClaim) {
  constexpr int kSeeds = 1000;
  constexpr double kConfidence = 0.8;
  const std::vector<float> x = {1, 2, 2, 1.5};
  const Vectors pair(x.data(), 2, 2);
  for (Spec spec :
       {floor_spec("l2", 2, 400), floor_spec("l1", 9, 1200, 3), sign_spec(400), sign_spec(1600, 4)}) {
    const double truth = distance(spec, pair, 0, pair, 1);
    double covered = 0;
    for (spec.seed = 0; spec.seed < kSeeds; ++spec.seed) {
      const Codes codes = Hasher(spec, Device::cpu(1)).hash(pair);
      const DistanceEstimate estimate = estimate_distance(codes, 0, codes, 1, kConfidence);
      covered += estimate.lower <= truth && truth <= estimate.upper ? 1 : 0;
    }
    // Counts are whole, so each side may cover one count more: at most 0.03 for 400 trials at these rates.
    const double noise = 4 * std::sqrt(kConfidence * (1 - kConfidence) / kSeeds);
    EXPECT_GT(covered / kSeeds, kConfidence - noise) << to_json(spec);
    EXPECT_LT(covered / kSeeds, kConfidence + 2 * 0.03 + noise) << to_json(spec);
  }
}

TEST(Theory, RefusesArgumentsOutOfRange) {
  EXPECT_ERROR(collision_probability("l2", 1), UsageError, "width");
  EXPECT_ERROR(collision_probability("l2", -1, 1), UsageError, "distance");
  EXPECT_ERROR(collision_probability("cosine", 2.5), UsageError, "from 0 to 2");
  EXPECT_ERROR(collision_distance("l2", NAN, 1), UsageError, "probability");
}

/// Hashes are independent, so the count that agree is binomial. 4.5 deviations fail one run in 150,000.
void expect_binomial_agreement(const Spec& spec, const Batch& pair, double probability) {
  const Codes codes = Hasher(spec, Device::cpu()).hash(pair);
  const double deviation = std::sqrt(probability * (1 - probability) / static_cast<double>(spec.hashes));
  EXPECT_NEAR(agreement(codes, 0, codes, 1), probability, 4.5 * deviation) << to_json(spec);
}

TEST(Theory, ObservedRatesMatchForVectors) {
  const std::vector<float> x = Random(1).normals<float>(2L * 5);
  const Vectors pair(x.data(), 2, 5);
  for (const char* metric : {"l2", "l1.9", "l1.3", "l1", "l0.6", "l0.25"}) {
    const double apart = distance(floor_spec(metric, 1), pair, 0, pair, 1);
    for (const double width : {0.5 * apart, 4 * apart}) {
      expect_binomial_agreement(floor_spec(metric, width, 50'000), pair,
                                collision_probability(metric, apart, width));
    }
  }
  expect_binomial_agreement(sign_spec(50'000), pair,
                            collision_probability("cosine", distance(cosine(), pair, 0, pair, 1)));
}

TEST(Theory, ObservedRatesMatchForSamples) {
  std::vector<double> values = Random(1).normals<double>(1600);
  for (int i = 0; i < 900; ++i) values[i] = 0.5 + 2 * values[i];
  const std::vector<std::int32_t> offsets = {0, 900, 1600};
  const Samples pair(values, offsets);
  for (const char* metric : {"w2", "w1.5", "w1"}) {
    const double apart = distance(floor_spec(metric, 1), pair, 0, pair, 1);
    expect_binomial_agreement(floor_spec(metric, 2 * apart, 10'000), pair,
                              collision_probability(metric, 1, 2));
  }
}

}  // namespace
}  // namespace flsh::test
