#include <gmock/gmock.h>

#include <numeric>

#include "flsh/error.hpp"
#include "request/request.hpp"

namespace flsh::request {
namespace {

std::vector<double> subset_numbers(const std::vector<Batch>& batches, int threads) {
  const io::Dataset subset = choose_subset(batches, threads);
  const ArrayView& values = subset.batches[0].values();
  const auto* const first = static_cast<const double*>(values.data);
  return {first, first + values.rows * values.columns};
}

TEST(Subset, IgnoresOrderSplittingTypeAndThreads) {
  constexpr std::int64_t kRows = 10'000;
  std::vector<double> numbers(2 * kRows);
  std::iota(numbers.begin(), numbers.end(), 0);
  const std::vector<double> expected = subset_numbers({Vectors(numbers.data(), kRows, 2)}, 1);
  EXPECT_EQ(expected.size(), 2U * 2048);

  const std::vector<float> floats(numbers.begin(), numbers.end());
  const Vectors backwards(ArrayView(&floats[2 * kRows - 2], kRows, 2).with_strides(-2, 1));
  EXPECT_EQ(subset_numbers({backwards.slice(0, 100), backwards.slice(100, kRows - 100)}, 3), expected);

  // A fair choice has about the mean of the whole: the tolerance is five standard errors.
  EXPECT_NEAR(std::accumulate(expected.begin(), expected.end(), 0.0) / (2 * 2048), kRows, 640);
}

TEST(Subset, CountsCopiesOnce) {
  const std::vector<double> samples = {1, 2, 2, 1, 1, 2, 3, 4};
  EXPECT_THAT(subset_numbers({Samples(samples.data(), 4, 2)}, 1), testing::UnorderedElementsAre(1, 2, 3, 4));
}

TEST(FitItems, NamesABadRowByItsPlaceInTheInput) {
  // In one of the two orders the subset's is another.
  for (const std::vector<double>& numbers : {std::vector<double>{-1, 1, 1, -3}, {1, -3, -1, 1}}) {
    const std::vector<Batch> items = {Vectors(numbers.data(), 2, 2)};
    const std::string first = numbers[0] < 0 ? "-1 is" : "-3 is";
    EXPECT_THAT([&] { Request(kl(), io::kind_named("vectors"), {}, kPython).fit(items, 0); },
                testing::ThrowsMessage<RowError>(
                    testing::AllOf(testing::StartsWith("row 0"), testing::HasSubstr(first))));
  }
}

}  // namespace
}  // namespace flsh::request
