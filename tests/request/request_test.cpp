#include "request/request.hpp"

#include <gmock/gmock.h>

namespace flsh::request {
namespace {

const io::Kind& vectors() { return io::kind_named("vectors"); }

TEST(Request, AWidthClosesTheCenterUnlessThatIsAuto) {
  Spec asked = lp(2);
  EXPECT_TRUE(Request(asked, vectors(), {}, kProgram).open.center);
  EXPECT_FALSE(Request(asked, vectors(), {.center = true}, kProgram).open.center);
  asked.width = 3;
  EXPECT_FALSE(Request(asked, vectors(), {}, kProgram).open.need_fit());

  const std::vector<double> numbers = {1000, 1001, 1002, 1003};
  Request request(asked, vectors(), {.center = true, .auto_center = true}, kProgram);
  request.fit(std::vector<Batch>{Vectors(numbers.data(), 4, 1)}, 1);
  EXPECT_EQ(request.spec.width, 3);
  EXPECT_NEAR(request.spec.center[0], 1002, 1);
}

TEST(Request, CurvesGetTheSpanOfAllBatches) {
  const std::vector<double> values = {0, 1};
  const std::vector<double> early = {2, 5};
  const std::vector<double> late = {3, 7};
  const ArrayView row(values.data(), 1, 2);
  Request request(lp(2), io::kind_named("curves"), {}, kPython);
  request.take_span(std::vector<Batch>{Curves(row, early), Curves(row, late)});
  EXPECT_THAT(request.spec.domain, testing::ElementsAre(testing::FieldsAre(2, 7)));
}

TEST(Request, AMaxNormHoldsForItemsOutsideTheSubset) {
  // The one long item takes several values, so that most subsets lack it.
  for (const double longest : {1e5, 2e5, 3e5, 4e5}) {
    std::vector<double> numbers(20'000);
    for (std::size_t i = 0; i < numbers.size(); ++i) numbers[i] = static_cast<double>(i);
    numbers.back() = longest;
    const Vectors all(numbers.data(), std::ssize(numbers), 1);
    Request request(inner_product(), vectors(), {}, kProgram);
    request.fit(std::vector<Batch>{all.slice(0, 100), all.slice(100, all.size() - 100)}, 1);
    EXPECT_GE(request.spec.max_norm, longest);
  }
}

}  // namespace
}  // namespace flsh::request
