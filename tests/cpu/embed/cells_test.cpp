#include <algorithm>
#include <cfloat>
#include <numeric>

#include "cpu/targets.hpp"
#include "support/data.hpp"
#include "support/expect.hpp"

namespace flsh::test {
namespace {

Spec cells_spec(double p, std::int64_t dim, Transform transform = Transform::none, double center = 0) {
  Spec spec = wasserstein(p);
  spec.dim = dim;
  spec.transform = transform;
  spec.center = center;
  return spec;
}

Matrix embed_on_cpu(const Spec& spec, const Batch& batch) {
  return Hasher(spec, Device::cpu(2)).embed(batch);
}

template <class T>
void expect_cells_by_definition(const std::vector<std::int64_t>& sizes) {
  const Ragged<T> data(sizes);
  for (const Spec& spec :
       {cells_spec(2, 64), cells_spec(1, 3, Transform::none, 7.3), cells_spec(1.5, 77, Transform::log, 1)}) {
    for (const Samples& batch : {data.plain(), data.weighted()}) {
      const Matrix expected = reference_embeddings(spec, batch);
      for_each_target([&] {
        EXPECT_SAME_BITS(embed_on_cpu(spec, batch), expected) << to_json(spec) << batch.is_weighted();
      });
    }
  }
}

TEST(Cells, EqualsTheDefinitionAtEverySmallSize) {
  std::vector<std::int64_t> sizes(300);
  std::iota(sizes.rbegin(), sizes.rend(), 1);
  expect_cells_by_definition<float>(sizes);
  expect_cells_by_definition<double>(sizes);
}

TEST(Cells, EqualsTheDefinitionOnEqualSizes) {
  for (const std::int64_t size : {1, 2, 16, 17, 128, 129, 257, 600, 1024}) {
    expect_cells_by_definition<float>(std::vector<std::int64_t>(size > 200 ? 9 : 35, size));
    expect_cells_by_definition<double>(std::vector<std::int64_t>(9, size));
  }
}

TEST(Cells, EqualsTheDefinitionOnLongRows) {
  const std::vector<std::int64_t> sizes = {1025, 5000, 1, 20011, 700, 1000, 1001, 1010, 990, 1024, 3};
  expect_cells_by_definition<float>(sizes);
  expect_cells_by_definition<double>(sizes);
}

TEST(Cells, SameBitsForAnyTypeLayoutOrOrder) {
  for (const std::int64_t size : {50, 2000}) {
    const Ragged<float> data(std::vector<std::int64_t>(20, size));
    const Spec spec = cells_spec(2, 64);
    const Matrix plain = embed_on_cpu(spec, data.plain());
    const Matrix weighted = embed_on_cpu(spec, data.weighted());

    // Column-major doubles, each row shuffled.
    std::vector<double> values(data.values.size());
    std::vector<double> weights(data.values.size());
    std::vector<std::int64_t> order(size);
    std::iota(order.begin(), order.end(), 0);
    std::mt19937 engine(5);
    for (std::int64_t row = 0; row < 20; ++row) {
      std::shuffle(order.begin(), order.end(), engine);
      for (std::int64_t i = 0; i < size; ++i) {
        values[i * 20 + row] = data.values[row * size + order[i]];
        weights[i * 20 + row] = data.weights[row * size + order[i]];
      }
    }
    const Samples shuffled(ArrayView(values.data(), 20, size).with_strides(1, 20));
    EXPECT_SAME_BITS(embed_on_cpu(spec, shuffled), plain);
    EXPECT_SAME_BITS(
        embed_on_cpu(spec, shuffled.with_weights(ArrayView(weights.data(), 20, size).with_strides(1, 20))),
        weighted);

    const std::vector<std::int32_t> narrow_offsets(data.offsets.begin(), data.offsets.end());
    EXPECT_SAME_BITS(embed_on_cpu(spec, Samples(data.values, narrow_offsets)), plain);
    const std::vector<double> equal_weights(data.values.size(), 0.1);
    EXPECT_SAME_BITS(embed_on_cpu(spec, data.plain().with_weights(equal_weights)), plain);
  }
}

TEST(Cells, SignOfZeroChangesNoBit) {
  const std::vector<float> values = {0.0F, -0.0F, -0.0F, -0.0F, 0.0F, 0.0F};
  EXPECT_SAME_BITS(embed_on_cpu(cells_spec(2, 8), Samples(values.data(), 3, 2)), Matrix(Type::float32, 3, 8));
}

TEST(Cells, WeightedValuesThatDifferInTheirLastBitsAloneAreOrdered) {
  Ragged<double> data({1, 2, 50, 50, 1024, 1024, 7});
  Random random(4);
  for (double& value : data.values) value = 1 + 0x1p-52 * static_cast<double>(random.below(3000));
  const Spec spec = cells_spec(2, 64, Transform::none, 1);
  const Matrix expected = reference_embeddings(spec, data.weighted());
  for_each_target([&] { EXPECT_SAME_BITS(embed_on_cpu(spec, data.weighted()), expected); });
}

TEST(Cells, WeightsActAsRepeats) {
  const std::vector<double> values = {4, -1, 2.5, 100};
  const std::vector<double> counts = {3e300, 1e300, 2e300, 0};
  const std::vector<double> repeated = {4, 4, 4, -1, 2.5, 2.5};
  const Spec spec = cells_spec(1, 16);
  const Matrix weighted =
      embed_on_cpu(spec, Samples(values.data(), 1, 4).with_weights({counts.data(), 1, 4}));
  EXPECT_THAT(weighted.values<float>(),
              ::testing::Pointwise(::testing::FloatEq(),
                                   embed_on_cpu(spec, Samples(repeated.data(), 1, 6)).values<float>()));
}

TEST(Cells, DistanceIsATightLowerBound) {
  const Ragged<double> data({1, 2, 7, 50, 50, 128, 500, 3000});
  for (const double p : {1.0, 1.5, 2.0}) {
    for (const Samples& batch : {data.plain(), data.weighted()}) {
      const Spec spec = cells_spec(p, 64);
      const std::vector<float> x = embed_on_cpu(spec, batch).values<float>();
      const Vectors embedded(x.data(), batch.size(), 64);
      for (std::int64_t i = 0; i < batch.size(); ++i) {
        for (std::int64_t j = 0; j < i; ++j) {
          const double ratio = distance(lp(p), embedded, i, embedded, j) / distance(spec, batch, i, batch, j);
          EXPECT_THAT(ratio, ::testing::AllOf(::testing::Le(1 + 1e-6), ::testing::Gt(0.9)))
              << p << " " << i << " " << j;
        }
      }
    }
  }
}

TEST(Cells, LargestFloatsAreOrdinaryValues) {
  const std::vector<float> values = {FLT_MAX, -FLT_MAX, 0, FLT_MAX, FLT_MAX, 1, 2};
  const std::vector<std::int32_t> offsets = {0, 4, 5, 7};
  const Samples batch(values, offsets);
  const Spec spec = cells_spec(1, 64);
  for_each_target([&] { EXPECT_SAME_BITS(embed_on_cpu(spec, batch), reference_embeddings(spec, batch)); });
}

TEST(Cells, NamesEachFaultAndLeavesOtherRows) {
  struct Fault {
    double value;
    double weight;
    Transform transform;
    RowStatus status;
  };
  const std::vector<Fault> faults = {{NAN, 1, Transform::none, RowStatus::not_finite},
                                     {INFINITY, 1, Transform::log, RowStatus::not_finite},
                                     {-0.0, 1, Transform::log, RowStatus::not_positive},
                                     {1e300, 1, Transform::none, RowStatus::overflow},
                                     {1, -1, Transform::none, RowStatus::bad_weight},
                                     {1, NAN, Transform::none, RowStatus::bad_weight},
                                     {-1, INFINITY, Transform::log, RowStatus::not_positive}};
  for (const std::int64_t size : {5, 33, 1500}) {
    for (const Fault& fault : faults) {
      Ragged<double> data({size, size, size + 1});
      const Spec spec = cells_spec(2, 20, fault.transform);
      for (const Samples& batch : {data.plain(), data.weighted()}) {
        if (!batch.is_weighted() && fault.weight != 1) continue;
        data.values[2 * size - 1] = data.weights[2 * size - 1] = 1;
        Matrix expected = reference_embeddings(spec, batch);
        std::fill_n(&expected.at<float>(1, 0), 20, 0.0F);
        data.values[2 * size - 1] = fault.value;
        data.weights[2 * size - 1] = fault.weight;
        for_each_target([&] {
          std::vector<RowStatus> status(3);
          Matrix out(Type::float32, 3, 20, 0xff);
          Hasher(spec, Device::cpu()).embed(batch, out.view(), Status{status.data()});
          EXPECT_THAT(status, ::testing::ElementsAre(RowStatus::ok, fault.status, RowStatus::ok));
          EXPECT_SAME_BITS(out, expected);
        });
      }
    }
  }
}

TEST(Cells, NamesEmptyRowsBadOffsetsAndZeroWeights) {
  const std::vector<float> values = {1, 2, 3, 4};
  const std::vector<float> weights = {1, 1, 0, 0};
  const std::vector<std::int64_t> offsets = {-1, 0, 2, 2, 4, 3, 9};
  std::vector<RowStatus> status(6);
  Matrix out(Type::float32, 6, 64);
  Hasher(wasserstein(), Device::cpu())
      .embed(Samples(values, offsets).with_weights(weights), out.view(), Status{status.data()});
  using enum RowStatus;
  EXPECT_THAT(status, ::testing::ElementsAre(bad_offsets, ok, empty, zero_weight, bad_offsets, bad_offsets));
}

}  // namespace
}  // namespace flsh::test
