#include <cstring>
#include <limits>
#include <set>

#include "cuda/support.hpp"
#include "support/forms.hpp"

namespace flsh::test {
namespace {

class CudaForms : public testing::TestWithParam<int> {};

TEST_P(CudaForms, EqualTheCpus) {
  const Spec spec = form_specs()[GetParam()];
  SCOPED_TRACE(to_json(spec));
  const Hasher gpu(spec, Device::cuda());
  const Hasher cpu(spec, Device::cpu(1));
  const EveryForm forms(spec, {1, 2, 33, 256});
  std::set<RowStatus> seen;
  for (const auto& [name, batch] : forms.batches()) {
    for (const Product product : {Product::embeddings, Product::codes}) {
      const Outcome expected = compute(cpu, batch, product);
      EXPECT_TRUE(is_same(compute(gpu, batch, product), expected)) << name;
      for (std::int64_t row = 0; row < batch.size(); ++row) seen.insert(expected.status(row));
    }
  }
  EXPECT_THAT(seen, testing::IsSupersetOf({RowStatus::ok, RowStatus::not_finite}));
}

INSTANTIATE_TEST_SUITE_P(Specs, CudaForms, testing::Range(0, static_cast<int>(form_specs().size())));

TEST(CudaFormsOfAnyLength, EqualTheCpus) {
  Spec sliced = grid_spec("sliced-w2", "slices", 10);
  sliced.slices = 2;
  for (const Spec& spec : {grid_spec("w2", "cells", 9), grid_spec("w2", "sobol", 9),
                           grid_spec("l1", "cells", 9, {{-1, 2}}), sliced}) {
    const Hasher gpu(spec, Device::cuda());
    const EveryForm forms(spec, {257, spec.slices > 0 ? 30'000 : 2049});
    for (const auto& [name, batch] : forms.batches()) {
      if (!batch.is_ragged()) continue;
      EXPECT_TRUE(is_same(compute(gpu, batch, Product::embeddings), on_cpu(spec, batch, Product::embeddings)))
          << name;
    }
  }
}

TEST(CudaFormsByEveryWay, EqualTheCpus) {
  Spec sliced = grid_spec("sliced-w1", "slices", 6);
  sliced.slices = 2;
  for (const Spec& spec : {grid_spec("w2", "chebyshev", 5), grid_spec("l2", "cells", 3, {{-1, 2}}), sliced}) {
    const EveryForm forms(spec, {7});
    for (const auto& [name, batch] : forms.batches()) {
      SCOPED_TRACE(name);
      expect_as_on_cpu_by_every_way(spec, batch);
    }
  }
}

TEST(CudaChebyshev, ACoefficientThatOverflowsIsReportedOnce) {
  for (const std::int64_t dim : {2, 100, 300}) {
    const Spec spec = grid_spec("l2", "chebyshev", dim);
    // Each value fits in float32, but rounding takes the sum for the first coefficient past it, or nearly.
    std::vector<float> x(11 * dim, std::numeric_limits<float>::max());
    x[3 * dim + 1] = NAN;
    std::fill_n(&x[9 * dim], dim, 1);
    expect_as_on_cpu(spec, GridValues(x.data(), 11, dim));
  }
  int overflows = 0;
  for (std::int64_t dim = 3; dim < 20; ++dim) {
    const std::vector<float> x(dim, std::numeric_limits<float>::max());
    const GridValues batch(x.data(), 1, dim);
    expect_as_on_cpu(grid_spec("l2", "chebyshev", dim), batch);
    overflows += on_cpu(grid_spec("l2", "chebyshev", dim), batch).status(0) == RowStatus::overflow ? 1 : 0;
  }
  EXPECT_GT(overflows, 0);
}

TEST(CudaGrid, CurandsSobolPointsEqualTheHosts) {
  for (const auto& [points, axes] : {std::pair{1, 1}, {1000, 7}, {70, 1024}}) {
    std::vector<Interval> domain(axes);
    domain[0] = {-3, 0.1};
    const Hasher hasher(grid_spec("l2", "sobol", points, domain), Device::cuda());
    const Matrix found = download(hasher.grid(Memory::device));
    ASSERT_EQ(found.rows * found.columns, points * axes);
    EXPECT_EQ(std::memcmp(found.bytes.data(), hasher.grid().data, found.bytes.size()), 0);
  }
}

TEST(CudaModels, ThoseOfTheCpuAloneAreRefused) {
  const std::vector<double> parameters = {2, 3};
  EXPECT_ERROR(
      Hasher(wasserstein(2), Device::cuda()).embed(Parameters(Model::gamma, {parameters.data(), 1, 2})),
      UsageError, "use the device cpu");
}

}  // namespace
}  // namespace flsh::test
