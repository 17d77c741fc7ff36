// How near the embeddings of distributions come to W_p, and to one another across forms.

#include <algorithm>
#include <boost/math/distributions/normal.hpp>
#include <cstdio>
#include <numeric>

#include "accuracy/boost_policy.hpp"
#include "core/batch/batch_checks.hpp"
#include "core/messages.hpp"
#include "support/data.hpp"
#include "support/expect.hpp"
#include "support/numbers.hpp"

namespace flsh::test {
namespace {

TEST(Forms, EachEmbedsBesideADenseSample) {
  // A sample of n lies about sqrt(2.5 / n) deviations from its normal, which is 0.11% here.
  const Numbers parameters = {100, 15};
  const boost::math::normal_distribution<double, InDouble> normal(100, 15);
  const Numbers sample = Random(1).normals<double>(2'000'000, 15, 100);
  Numbers edges = {25};
  Numbers masses;
  for (int bin = 0; bin < 100; ++bin) {
    edges.push_back(edges.back() + 1.5);
    masses.push_back(cdf(normal, edges[bin + 1]) - cdf(normal, edges[bin]));
  }
  Numbers levels = {1e-6, 1e-5, 1e-4, 3e-4, 1 - 3e-4, 1 - 1e-4, 1 - 1e-5, 1 - 1e-6};
  for (int step = 1; step < 1000; ++step) levels.push_back(step / 1000.0);
  Numbers quantiles;
  for (const double level : levels) quantiles.push_back(quantile(normal, level));

  const Hasher hasher(wasserstein(), Device::cpu(1));
  const Array dense = hasher.embed(Samples(row_of(sample)));
  for (const Batch& form :
       std::vector<Batch>{Histograms(row_of(masses), edges), Quantiles(row_of(quantiles), levels),
                          Parameters(Model::normal, row_of(parameters))}) {
    const Array embedded = hasher.embed(form);
    const double share = distance(lp(), Vectors(dense.view()), 0, Vectors(embedded.view()), 0) / 15;
    std::printf("%s: %.2f%% of a standard deviation\n", core::name_of(form.form()), 100 * share);
    EXPECT_LT(share, 0.005);
  }
}

constexpr std::int64_t kErrorPairs = 4000;

/// Of items 2i and 2i + 1, in percent and rising.
Numbers relative_errors(const char* embedding, const Batch& batch, const Numbers& truths) {
  Spec spec = wasserstein();
  spec.embedding = embedding;
  const Array embedded = Hasher(spec, Device::cpu(1)).embed(batch);
  const Vectors rows(embedded.view());
  Numbers errors;
  for (std::int64_t i = 0; i < kErrorPairs; ++i)
    errors.push_back(100 * std::abs(distance(lp(), rows, 2 * i, rows, 2 * i + 1) / truths[i] - 1));
  std::sort(errors.begin(), errors.end());
  std::printf("%s: median %.2g%%, 99th percentile %.2g%%\n", embedding, errors[kErrorPairs / 2],
              errors[kErrorPairs / 100 * 99]);
  return errors;
}

/// The count of errors under a percentile is binomial, which sets how far its rank may stray.
void expect_errors(const Batch& batch, const Numbers& truths, double median, double percentile_99) {
  const Numbers cells = relative_errors("cells", batch, truths);
  for (const auto& [share, limit] : {std::pair{0.5, median}, {0.99, percentile_99}}) {
    const double rank = share * kErrorPairs - 4 * std::sqrt(share * (1 - share) * kErrorPairs);
    EXPECT_LT(cells[static_cast<std::size_t>(rank)], limit) << share;
  }
  for (const char* embedding : {"sobol", "chebyshev"})
    EXPECT_GT(relative_errors(embedding, batch, truths)[kErrorPairs / 2], cells[kErrorPairs / 2]);
}

Numbers lognormal_parameters(Random& random) {
  Numbers parameters;
  for (std::int64_t i = 0; i < 2 * kErrorPairs; ++i) {
    parameters.push_back(2 * random.uniform() - 1);
    parameters.push_back(0.1 + 0.9 * random.uniform());
  }
  return parameters;
}

// The limits are the targets of 0.005% and 0.03%, 0.09% and 0.75%, and 0.16% and 5.5%, before their rounding.

TEST(Forms, TheErrorOfCellsOnNormals) {
  Random random(1);
  Numbers parameters;
  Numbers truths;
  for (std::int64_t i = 0; i < 2 * kErrorPairs; ++i) {
    parameters.push_back(2 * random.uniform() - 1);
    parameters.push_back(std::sqrt(random.uniform()));
  }
  for (std::size_t i = 0; i < parameters.size(); i += 4)
    truths.push_back(std::hypot(parameters[i] - parameters[i + 2], parameters[i + 1] - parameters[i + 3]));
  expect_errors(Parameters(Model::normal, {parameters.data(), 2 * kErrorPairs, 2}), truths, 0.0055, 0.035);
}

TEST(Forms, TheErrorOfCellsOnLognormals) {
  Random random(1);
  const Numbers parameters = lognormal_parameters(random);
  const auto product = [&](std::size_t i, std::size_t j) {
    return std::exp(parameters[i] + parameters[j] + std::pow(parameters[i + 1] + parameters[j + 1], 2) / 2);
  };
  Numbers truths;
  for (std::size_t i = 0; i < parameters.size(); i += 4)
    truths.push_back(std::sqrt(product(i, i) - 2 * product(i, i + 2) + product(i + 2, i + 2)));
  expect_errors(Parameters(Model::lognormal, {parameters.data(), 2 * kErrorPairs, 2}), truths, 0.095, 0.755);
}

TEST(Forms, TheErrorOfCellsOnSamples) {
  Random random(1);
  const Numbers parameters = lognormal_parameters(random);
  Numbers values;
  std::vector<std::int64_t> offsets = {0};
  for (std::size_t i = 0; i < parameters.size(); i += 2) {
    for (const double x : random.normals<double>(50 + random.below(451), parameters[i + 1], parameters[i]))
      values.push_back(std::exp(x));
    offsets.push_back(std::ssize(values));
  }
  const Samples batch(values, offsets);
  Numbers truths;
  for (std::int64_t i = 0; i < kErrorPairs; ++i)
    truths.push_back(distance(wasserstein(), batch, 2 * i, batch, 2 * i + 1));
  expect_errors(batch, truths, 0.165, 5.55);
}

/// Pairs of items of any two of the batches. The bound must also be near, or it would show nothing.
void expect_lower_bound(const Spec& spec, const std::vector<Batch>& batches) {
  const Hasher hasher(spec, Device::cpu(1));
  for (const Batch& a : batches) {
    ASSERT_TRUE(core::is_lower_bound(hasher.spec(), a.form()));
    for (const Batch& b : batches) {
      for (std::int64_t i = 0; i + 1 < std::min(a.size(), b.size()); ++i) {
        const double ratio = embedded_distance(hasher, a, i, b, i + 1) / distance(spec, a, i, b, i + 1);
        EXPECT_THAT(ratio, testing::AllOf(testing::Le(1 + 1e-5), testing::Gt(0.8)))
            << core::name_of(a.form()) << " " << model_name(a.model()) << " and " << core::name_of(b.form())
            << " " << model_name(b.model()) << ", item " << i << " under " << to_json(spec);
      }
    }
  }
}

TEST(Forms, ALowerBoundNeverExceedsTheTrueDistance) {
  constexpr std::int64_t kItems = 4;
  Random random(1);
  Numbers numbers(kItems * 6);
  for (double& number : numbers) number = 0.3 + random.uniform();
  Numbers rising = numbers;
  std::partial_sum(rising.begin(), rising.end(), rising.begin());
  const auto columns = [&](const Numbers& from, std::int64_t count) {
    return ArrayView(from.data(), kItems, count).with_strides(6, 1);
  };
  const Numbers levels = {0, 0.1, 0.35, 0.5, 0.9, 1};
  const Ragged<float> samples({1, 7, 60, 300});
  const std::vector<std::int32_t> clouds = {0, 1, 4, 12};
  for (const double p : {1.0, 1.5, 2.0}) {
    for (const Transform transform : {Transform::none, Transform::log}) {
      std::vector<Batch> distributions = {
          samples.weighted(), Histograms(columns(numbers, 5), columns(rising, 6)),
          Quantiles(columns(rising, 6), levels), Parameters(Model::uniform, columns(rising, 2))};
      for (const Model model : {Model::lognormal, Model::weibull, Model::gamma})
        distributions.push_back(Parameters(model, columns(numbers, 2)));
      if (transform == Transform::none) {
        distributions.push_back(Parameters(Model::logistic, columns(numbers, 2)));
        distributions.push_back(Parameters(Model::normal_mixture, columns(numbers, 6)));
      }
      Spec spec = wasserstein(p);
      spec.transform = transform;
      expect_lower_bound(spec, distributions);
      spec.metric = sliced_wasserstein(p).metric;
      expect_lower_bound(spec, {Points({numbers.data(), 12, 2}, clouds)});
      spec.metric = lp(p).metric;
      spec.domain = {{0.05, 0.8}};
      expect_lower_bound(spec, {Curves(columns(numbers, 6), levels)});
    }
  }
}

}  // namespace
}  // namespace flsh::test
