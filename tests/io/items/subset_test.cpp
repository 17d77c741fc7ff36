#include "io/items/subset.hpp"

#include <gmock/gmock.h>

#include <numeric>

namespace flsh::io {
namespace {

std::vector<double> subset_numbers(const std::vector<Batch>& batches, int threads) {
  Items items;
  items.batches = batches;
  const Items subset = choose_subset(items, threads);
  const ArrayView& values = subset.batches[0].values();
  const auto* const first = static_cast<const double*>(values.data);
  return {first, first + values.rows * values.columns};
}

TEST(Subset, IgnoresOrderSplittingTypeAndThreads) {
  constexpr std::int64_t rows = 10'000;
  std::vector<double> numbers(2 * rows);
  std::iota(numbers.begin(), numbers.end(), 0);
  const std::vector<double> expected = subset_numbers({Vectors(numbers.data(), rows, 2)}, 1);
  EXPECT_EQ(expected.size(), 2U * 2048);

  const std::vector<float> floats(numbers.begin(), numbers.end());
  const Vectors backwards(ArrayView(&floats[2 * rows - 2], rows, 2).with_strides(-2, 1));
  EXPECT_EQ(subset_numbers({backwards.slice(0, 100), backwards.slice(100, rows - 100)}, 3), expected);

  // A fair choice has about the mean of the whole: the tolerance is five standard errors.
  EXPECT_NEAR(std::accumulate(expected.begin(), expected.end(), 0.0) / (2 * 2048), rows, 640);
}

TEST(Subset, CountsCopiesOnce) {
  const std::vector<double> samples = {1, 2, 2, 1, 1, 2, 3, 4};
  EXPECT_THAT(subset_numbers({Samples(samples.data(), 4, 2)}, 1), testing::UnorderedElementsAre(1, 2, 3, 4));
}

}  // namespace
}  // namespace flsh::io
