#include <algorithm>
#include <bit>
#include <cfloat>
#include <set>
#include <span>

#include "cuda/support.hpp"
#include "support/forms.hpp"

namespace flsh::test {
namespace {

/// What a block sorts or merges at a time.
constexpr std::int64_t kTile = 2304;

Spec with_cells(std::int64_t dim) { return grid_spec("w2", "cells", dim); }

/// Returns the statuses.
std::vector<RowStatus> expect_same_embeddings(const Spec& spec, const Batch& batch) {
  const Outcome expected = on_cpu(spec, batch, Product::embeddings);
  EXPECT_TRUE(is_same(compute(Hasher(spec, Device::cuda()), batch, Product::embeddings), expected))
      << to_json(spec);
  std::vector<RowStatus> statuses(batch.size());
  for (std::int64_t row = 0; row < batch.size(); ++row) statuses[row] = expected.status(row);
  return statuses;
}

TEST(CudaLongRows, LengthsAroundEachTileAndEachRoundOfMerging) {
  const Ragged<float> ragged({2048, 2049, kTile - 1, kTile, kTile + 1, 2559, 2560, 2561, 2 * kTile,
                              2 * kTile + 1, 3 * kTile, 4 * kTile, 4 * kTile + 1, 6 * kTile + 1});
  expect_same_embeddings(with_cells(5), ragged.plain());
  expect_same_embeddings(with_cells(5), ragged.weighted());
}

template <class T>
void expect_same_for_sorted_reversed_and_tied_input() {
  constexpr std::int64_t kSize = 3 * kTile + 77;
  Ragged<T> ragged({kSize, kSize, kSize, kSize});
  const auto row = [&](std::int64_t index) { return std::span(ragged.values).subspan(index * kSize, kSize); };
  std::ranges::sort(row(0));
  std::ranges::sort(row(1), std::greater());
  std::ranges::fill(row(2), -7.25);
  for (T& value : row(3)) value = value > 9 ? 1 : -1;
  expect_same_embeddings(with_cells(16), ragged.plain());
  expect_same_embeddings(with_cells(16), ragged.weighted());
}

TEST(CudaLongRows, InputThatIsSortedReversedOrAllTies) {
  expect_same_for_sorted_reversed_and_tied_input<float>();
  expect_same_for_sorted_reversed_and_tied_input<double>();
}

TEST(CudaLongRows, FloatsWithEachFaultAndAtTheEndsOfTheirRange) {
  constexpr std::int64_t kSize = 2 * kTile + 19;
  Ragged<float> ragged(std::vector<std::int64_t>(8, kSize));
  const auto row = [&](std::int64_t index) { return std::span(ragged.values).subspan(index * kSize, kSize); };
  // This NaN has the same key as the mark that ends a sorted stretch.
  for (std::int64_t i = 0; i < kSize; i += 3) row(0)[i] = std::bit_cast<float>(INT32_MAX);
  row(1)[0] = 0;
  row(1).back() = -NAN;
  row(2)[kTile] = INFINITY;
  row(3)[kTile - 1] = -INFINITY;
  row(4).back() = -0.0F;
  // The largest float is also what fills up a tile.
  row(5)[7] = row(5).back() = FLT_MAX;
  row(6)[kTile] = -FLT_MAX;
  row(7)[kTile] = FLT_TRUE_MIN;
  using enum RowStatus;
  Spec spec = with_cells(7);
  EXPECT_THAT(expect_same_embeddings(spec, ragged.plain()),
              testing::ElementsAre(not_finite, not_finite, not_finite, not_finite, ok, ok, ok, ok));
  spec.transform = Transform::log;
  EXPECT_THAT(expect_same_embeddings(spec, ragged.plain()),
              testing::ElementsAre(not_finite, not_finite, not_finite, not_finite, not_positive, ok,
                                   not_positive, ok));
}

TEST(CudaLongRows, CellsThatEndOnEitherSideOfARunsEnd) {
  // Two cells meet at the median, whose rank passes 1,280 here.
  const Ragged<float> ragged({2556, 2557, 2558, 2559, 2560, 2561, 2562, 2563});
  expect_same_embeddings(with_cells(2), ragged.plain());
  const std::vector<float> ones(ragged.values.size(), 1);
  expect_same_embeddings(with_cells(2), ragged.plain().with_weights(ones));
}

TEST(CudaLongRows, TheOrderOfSummingRunsShows) {
  // About this centre the mean cancels, so the last bits of the double sum reach the float.
  const std::vector<double> x = Random(1).normals<double>(5 * kTile);
  const std::vector<double> weights = Ragged<double>({5 * kTile}).weights;
  const Samples plain(x.data(), 1, 5 * kTile);
  for (const Samples& batch : {plain, plain.with_weights({weights.data(), 1, 5 * kTile})}) {
    Spec spec = with_cells(1);
    for (int step = 0; step < 2; ++step)
      spec.center = spec.center[0] + on_cpu(spec, batch, Product::embeddings).out.values<float>()[0];
    EXPECT_LT(std::abs(on_cpu(spec, batch, Product::embeddings).out.values<float>()[0]), 1e-14);
    expect_same_embeddings(spec, batch);
  }
}

TEST(CudaLongRows, MassThatLiesInAFewSamples) {
  constexpr std::int64_t kSize = 2 * kTile + 5;
  Ragged<float> ragged({kSize, kSize, kSize});
  std::fill_n(ragged.weights.begin(), kSize - 1, 0.0F);
  ragged.weights[kSize - 1] = 1e-40F;
  ragged.weights[kSize + kTile] = 1e30F;
  for (std::int64_t i = 2 * kSize; i < 3 * kSize; ++i) ragged.weights[i] = ragged.values[i] > 5 ? -0.0F : 1;
  EXPECT_THAT(expect_same_embeddings(with_cells(9), ragged.weighted()), testing::Each(RowStatus::ok));
}

TEST(CudaLongRows, FaultsInDifferentTilesKeepTheirPrecedence) {
  constexpr std::int64_t kSize = 2 * kTile + 1;
  Ragged<double> ragged(std::vector<std::int64_t>(7, kSize));
  const auto at = [&](std::int64_t row, std::int64_t tile) { return row * kSize + tile * kTile; };
  ragged.weights[at(0, 0)] = -1;
  ragged.values[at(0, 1)] = -2;
  // This NaN has the same key as what fills up a tile.
  ragged.values[at(0, 2)] = std::bit_cast<double>(INT64_MAX);
  ragged.values[at(1, 0)] = 0;
  ragged.weights[at(1, 2)] = NAN;
  std::fill_n(&ragged.weights[at(3, 0)], 2 * kSize, 0);
  ragged.weights[at(4, 1)] = -1;
  ragged.values[at(5, 2)] = 1e300;
  ragged.weights[at(5, 2)] = 1;
  using enum RowStatus;
  Spec spec = with_cells(7);
  EXPECT_THAT(expect_same_embeddings(spec, ragged.weighted()),
              testing::ElementsAre(not_finite, bad_weight, ok, zero_weight, bad_weight, overflow, ok));
  spec.transform = Transform::log;
  EXPECT_THAT(expect_same_embeddings(spec, ragged.weighted()),
              testing::ElementsAre(not_finite, not_positive, ok, zero_weight, bad_weight, ok, ok));
}

TEST(CudaLongRows, KnotsOverSeveralTilesWithEveryFault) {
  Spec logarithmic = with_cells(3);
  logarithmic.transform = Transform::log;
  std::set<RowStatus> seen;
  for (const Spec& spec : {with_cells(64), logarithmic, grid_spec("l1", "cells", 40, {{-1, 2}})}) {
    const EveryForm forms(spec, {2 * kTile + 1});
    for (const auto& [name, batch] : forms.batches()) {
      if (!batch.is_ragged() || batch.form() == Form::samples) continue;
      SCOPED_TRACE(name);
      for (const RowStatus status : expect_same_embeddings(spec, batch)) seen.insert(status);
    }
  }
  using enum RowStatus;
  EXPECT_THAT(seen, testing::IsSupersetOf({ok, not_finite, bad_weight, bad_position, repeated_position,
                                           crossing_quantiles, overlapping_bins}));
}

TEST(CudaLongRows, KnotsOnTheEdgesOfCellsAndCellsWithoutKnots) {
  constexpr std::int64_t kSize = 2 * kTile + 1;
  std::vector<double> values = Random(2).normals<double>(4 * kSize);
  values[3 * kSize + kTile] = 1e300;
  std::vector<double> abscissas(4 * kSize);
  for (std::int64_t i = 0; i < kSize; ++i) {
    abscissas[i] = abscissas[3 * kSize + i] = static_cast<double>(i) / 512;
    abscissas[kSize + i] = i == 0 ? 9 : static_cast<double>(i - 1) / 8192;
    abscissas[2 * kSize + i] = static_cast<double>(i) / 1024;
  }
  const std::vector<std::int64_t> offsets = {0, kSize, 2 * kSize, 3 * kSize, 4 * kSize};
  EXPECT_THAT(
      expect_same_embeddings(grid_spec("l2", "cells", 16, {{0, 8}}), Curves(values, abscissas, offsets)),
      testing::ElementsAre(RowStatus::ok, RowStatus::ok, RowStatus::short_curve, RowStatus::overflow));
}

TEST(CudaLongRows, TheOrderOfSummingTrapezoidsShows) {
  constexpr std::int64_t kSize = 2 * kTile + 1;
  // The curve is odd about the middle of the one cell, so its mean is nothing but rounding errors.
  std::vector<double> values = Random(3).normals<double>(kSize);
  std::vector<double> abscissas(kSize);
  for (std::int64_t i = 0; i < kSize; ++i) {
    abscissas[i] = static_cast<double>(i - kTile) / kTile;
    if (i >= kTile) values[i] = i == kTile ? 0 : -values[kSize - 1 - i];
  }
  const std::vector<std::int64_t> offsets = {0, kSize};
  const Curves curve(values, abscissas, offsets);
  const Spec spec = grid_spec("l2", "cells", 1, {{-1, 1}});
  EXPECT_THAT(std::abs(on_cpu(spec, curve, Product::embeddings).out.values<float>()[0]),
              testing::AllOf(testing::Gt(0), testing::Lt(1e-14)));
  expect_same_embeddings(spec, curve);
}

TEST(CudaLongRows, BadCloudsAmongGoodOnes) {
  constexpr std::int64_t kSize = kTile + 1;
  const std::vector<std::int64_t> offsets = {0,         kSize,     2 * kSize,       3 * kSize,
                                             4 * kSize, 5 * kSize, 5 * kSize + 2048};
  std::vector<double> points = Random(4).normals<double>(2 * offsets.back());
  std::vector<float> weights(offsets.back(), 1);
  weights[0] = -1;
  points[2 * kSize - 1] = NAN;
  weights[2 * kSize - 1] = INFINITY;
  std::fill_n(&weights[2 * kSize], kSize, 0);
  points[2 * (3 * kSize + 5)] = 1e300;
  Spec spec = grid_spec("sliced-w2", "slices", 6);
  spec.slices = 2;
  const Points clouds(ArrayView(points.data(), offsets.back(), 2), offsets);
  using enum RowStatus;
  EXPECT_THAT(expect_same_embeddings(spec, clouds.with_weights(weights)),
              testing::ElementsAre(not_finite, bad_weight, zero_weight, overflow, ok, ok));
}

TEST(CudaLongRows, AGraphReplaysOnRowsThatNeedOtherNumbersOfRounds) {
  const std::vector<Ragged<float>> days = {Ragged<float>({4000, 4000, 4000}, 1),
                                           Ragged<float>({1, 11'998, 1}, 2),
                                           Ragged<float>({2100, 7000, 2900}, 3)};
  const Hasher hasher(with_cells(8), Device::cuda());
  AsyncCall call(hasher, days[0].weighted(), Product::embeddings);
  const CapturedGraph graph(call.stream, [&] {
    hasher.embed_async(call.batch, call.outcome.out, call.outcome.status(), call.workspace, call.stream);
  });

  const auto overwrite = [&](const ArrayView& device, const auto& host) {
    require(cudaMemcpyAsync(const_cast<void*>(device.data), host.data(), std::span(host).size_bytes(),
                            cudaMemcpyHostToDevice, call.stream));
  };
  for (Ragged<float> day : days) {
    // The fault of one replay must not outlive it.
    if (day.offsets[1] == 4000) day.values[9] = NAN;
    overwrite(call.batch.values(), day.values);
    overwrite(call.batch.weights(), day.weights);
    overwrite(call.batch.offsets(), day.offsets);
    graph.replay();
    EXPECT_TRUE(is_same(call.outcome.download(), on_cpu(hasher.spec(), day.weighted(), Product::embeddings)));
  }
}

TEST(CudaLongRows, TheWorkspaceTakes16BytesAValueOr32WithWeights) {
  constexpr std::int64_t kValues = 100'000'000;
  const Hasher hasher(with_cells(64), Device::cuda());
  for (const bool is_weighted : {false, true}) {
    const std::int64_t for_short_rows = hasher.workspace_bytes({1000, kValues, 0, is_weighted, 2048});
    const std::int64_t for_sorting = hasher.workspace_bytes({1000, kValues, 0, is_weighted}) - for_short_rows;
    EXPECT_NEAR(static_cast<double>(for_sorting) / kValues, is_weighted ? 32 : 16, 0.02);
  }
}

}  // namespace
}  // namespace flsh::test
