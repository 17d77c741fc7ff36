#include <numbers>

#include "support/data.hpp"
#include "support/expect.hpp"
#include "support/numbers.hpp"

namespace flsh::test {
namespace {

using std::numbers::pi;

/// Both ways round, which must agree.
double between_distributions(const Spec& spec, const Batch& a, const Batch& b) {
  const double result = distance(spec, a, 0, b, 0);
  EXPECT_NEAR(distance(spec, b, 0, a, 0), result, 1e-9 * result);
  return result;
}

double between_models(const Spec& spec, Model a, const Numbers& first, Model b, const Numbers& second) {
  return between_distributions(spec, Parameters(a, row_of(first)), Parameters(b, row_of(second)));
}

TEST(DistributionDistance, OneDistributionInThreeFormsIsAtZero) {
  const Numbers masses = {3, 1}, lower = {3, 2}, upper = {6, 3};
  const Numbers quantiles = {6, 2, 4}, levels = {1, 0, 0.5};
  const Numbers ends = {2, 6};
  const Histograms histogram(row_of(masses), lower, upper);
  const Quantiles table(row_of(quantiles), levels);
  EXPECT_NEAR(between_distributions(wasserstein(1.5), histogram, table), 0, 1e-15);
  EXPECT_NEAR(distance(wasserstein(), histogram, 0, Parameters(Model::uniform, row_of(ends)), 0), 0, 1e-14);
}

TEST(DistributionDistance, PiecesAreExactAtAnyOrder) {
  // The quantile function is 0 up to 1/4, rises to 4 at 3/4, and stays there.
  const Numbers quantiles = {0, 4}, levels = {0.25, 0.75}, one = {1};
  // This one runs from 0 to 1, and then from 3 to 4.
  const Numbers masses = {1, 1}, lower = {0, 3}, upper = {1, 4}, two = {2};
  for (const double p : {1.0, 1.3, 2.0}) {
    const double ramp = (1 + std::pow(3, p + 1)) / (p + 1) / 8;
    EXPECT_NEAR(
        between_distributions(wasserstein(p), Quantiles(row_of(quantiles), levels), Samples(row_of(one))),
        std::pow(0.25 + ramp + std::pow(3, p) / 4, 1 / p), 1e-14);
    EXPECT_NEAR(
        between_distributions(wasserstein(p), Histograms(row_of(masses), lower, upper), Samples(row_of(two))),
        std::pow((std::pow(2, p + 1) - 1) / (p + 1), 1 / p), 1e-14);
  }
}

TEST(DistributionDistance, TheLogAppliesToKnots) {
  Spec spec = wasserstein(1);
  spec.transform = Transform::log;
  const Numbers mass = {1}, edges = {1, std::exp(4)}, one = {1};
  EXPECT_NEAR(between_distributions(spec, Histograms(row_of(mass), edges), Samples(row_of(one))), 2, 1e-14);
}

TEST(DistributionDistance, FromAPointMassItIsTheMoment) {
  const Numbers zero = {0};
  for (const double p : {1.0, 1.4, 2.0}) {
    const double normal = std::pow(2, p / 2) * std::tgamma((p + 1) / 2) / std::sqrt(pi);
    const auto student = [&](double n) {
      return std::pow(n / 2, p / 2) * normal * std::tgamma((n - p) / 2) / std::tgamma(n / 2);
    };
    const auto rising = [&](double x) { return std::exp(std::lgamma(x + p) - std::lgamma(x)); };
    const std::vector<std::tuple<Model, Numbers, double>> moments = {
        {Model::normal, {0, 3}, std::pow(3, p) * normal},
        {Model::lognormal, {1, 0.5}, std::exp(p + p * p / 8)},
        {Model::lognormal, {0, 8}, std::exp(p * p * 32)},
        {Model::uniform, {-1, 1}, 1 / (p + 1)},
        {Model::exponential, {2}, std::pow(2, p) * std::tgamma(p + 1)},
        {Model::laplace, {0, 1}, std::tgamma(p + 1)},
        {Model::weibull, {0.05, 2}, std::pow(2, p) * std::tgamma(1 + 20 * p)},
        {Model::gamma, {0.01, 1}, rising(0.01)},
        {Model::gamma, {50, 2}, std::pow(2, p) * rising(50)},
        {Model::beta, {0.3, 0.1}, rising(0.3) / rising(0.4)},
        {Model::beta, {5.64e-6, 1.297e-5}, rising(5.64e-6) / rising(5.64e-6 + 1.297e-5)},
        {Model::beta, {5, 200}, rising(5) / rising(205)},
        {Model::student_t, {7}, student(7)},
        {Model::student_t, {p + 0.01}, student(p + 0.01)},
        {Model::normal_mixture, {1, 0, 1, 3, 0, 10}, (1 + 3 * std::pow(10, p)) / 4 * normal},
        {Model::normal_mixture,
         {1, -2, 0, 0.001, 900, 0},
         (std::pow(2, p) + 0.001 * std::pow(900, p)) / 1.001}};
    for (const auto& [model, parameters, moment] : moments) {
      const double apart =
          between_distributions(wasserstein(p), Parameters(model, row_of(parameters)), Samples(row_of(zero)));
      EXPECT_NEAR(apart / std::pow(moment, 1 / p), 1, 1e-9)
          << model_name(model) << " " << parameters[0] << ", p " << p;
    }
  }
}

TEST(DistributionDistance, ModelsMeetTheirClosedForms) {
  const Spec w2 = wasserstein();
  EXPECT_DOUBLE_EQ(between_models(w2, Model::normal, {1, 2}, Model::normal, {4, 6}), 5);
  EXPECT_NEAR(between_models(w2, Model::normal, {1.7e9, 2}, Model::normal_mixture, {1, 1.7e9 + 3, 6}), 5,
              1e-9);
  EXPECT_NEAR(between_models(w2, Model::lognormal, {0, 1}, Model::lognormal, {1, 0.5}),
              std::sqrt(std::exp(2) + std::exp(2.5) - 2 * std::exp(2.125)), 1e-9);
  // E[Z Phi(Z)] = 1 / (2 sqrt(pi))
  EXPECT_NEAR(between_models(w2, Model::normal, {0, 1}, Model::uniform, {0, 1}),
              std::sqrt(4.0 / 3 - 1 / std::sqrt(pi)), 1e-9);
  // E|1 + 2Z|, where the two cross off the median.
  EXPECT_NEAR(between_models(wasserstein(1), Model::normal, {1, 3}, Model::normal, {0, 1}),
              2 * std::sqrt(2 / pi) * std::exp(-0.125) + std::erf(0.5 / std::sqrt(2)), 1e-9);
  EXPECT_EQ(between_models(wasserstein(1.5), Model::gamma, {2, 3}, Model::gamma, {2, 3}), 0);
}

TEST(DistributionDistance, TheShortCutForOneFamilyEqualsQuadrature) {
  for (const Model model :
       {Model::normal, Model::uniform, Model::exponential, Model::laplace, Model::logistic, Model::weibull}) {
    Spec closed = wasserstein(2);
    Spec integrated = wasserstein(2 - 1e-12);
    if (model == Model::weibull) closed.transform = integrated.transform = Transform::log;
    EXPECT_NEAR(between_models(closed, model, {1, 2}, model, {3, 7}),
                between_models(integrated, model, {1, 2}, model, {3, 7}), 1e-8)
        << model_name(model);
  }
}

TEST(DistributionDistance, AModelAgainstSamplesCoversEveryLevelWhateverTheEmbedding) {
  const Numbers normal = {0, 1}, samples = {1, -1};
  for (const char* embedding : {"cells", "sobol", "chebyshev"}) {
    Spec spec = wasserstein();
    spec.embedding = embedding;
    EXPECT_NEAR(
        between_distributions(spec, Parameters(Model::normal, row_of(normal)), Samples(row_of(samples))),
        std::sqrt(2 - 2 * std::sqrt(2 / pi)), 1e-9);
  }
}

TEST(DistributionDistance, QuantilesOnTheGridMeetOtherFormsThere) {
  const Hasher hasher(wasserstein(), Device::cpu());
  const Numbers squares = values_on_grid(hasher, [](double level) { return level * level; });
  const Numbers ends = {0, 1};
  const GridValues values(row_of(squares));
  EXPECT_NEAR(between_distributions(wasserstein(), values, Parameters(Model::uniform, row_of(ends))),
              std::sqrt(1.0 / 30), 1e-14);
  EXPECT_NEAR(between_distributions(wasserstein(), values, Quantiles(row_of(ends), ends)),
              std::sqrt(1.0 / 30), 1e-14);
}

TEST(DistributionDistance, SlicedIsTheMeanOverDirections) {
  // A shift by v moves a slice by <v, direction>, whose square has mean |v|^2 / 3 and deviation 0.89 times
  // it.
  const Numbers points = {0, 0, 0, 5, 1, 2, 9, 9, 9, 6, 3, 4, 1, 2, 2, 1, 2, 2};
  const Numbers weights = {2, 1, 0, 1, 1, 1};
  const std::vector<std::int32_t> offsets = {0, 3, 6};
  const Points clouds = Points({points.data(), 6, 3}, offsets).with_weights(weights);
  Spec spec = sliced_wasserstein();
  spec.slices = 1024;
  const double apart = distance(spec, clouds, 0, clouds, 1);
  EXPECT_NEAR(apart * apart / 3, 1, 4.5 * 0.89 / std::sqrt(1024));

  // Cells lose nothing of a shift, so the embedding shows that the directions are the spec's.
  const Array embedded = Hasher(spec, Device::cpu()).embed(clouds);
  const Vectors rows(embedded.view());
  EXPECT_NEAR(distance(lp(), rows, 0, rows, 1), apart, 1e-5);
  EXPECT_ERROR(distance(spec, clouds, 0, Points({points.data(), 6, 2}, offsets), 0), UsageError,
               "points of 3 and of 2 coordinates");
}

TEST(DistributionDistance, NamesBadInput) {
  const Numbers falling = {2, 1}, levels = {0.1, 0.9}, one = {1}, huge = {0, 40};
  const Samples point(row_of(one));
  EXPECT_ERROR(distance(wasserstein(), point, 0, Quantiles(row_of(falling), levels), 0), RowError,
               "2 at level 0.1");
  EXPECT_ERROR(distance(wasserstein(), point, 0, Parameters(Model::student_t, row_of(one)), 0), RowError,
               "no finite moment");
  EXPECT_ERROR(distance(wasserstein(), point, 0, Parameters(Model::lognormal, row_of(huge)), 0), DataError,
               "too large");
  EXPECT_ERROR(distance(wasserstein(), point, 0, Curves(row_of(falling), levels), 0), UsageError, "curves");
}

}  // namespace
}  // namespace flsh::test
