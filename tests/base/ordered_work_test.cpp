#include "base/ordered_work.hpp"

#include <gmock/gmock.h>

#include <numeric>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

namespace flsh::io {
namespace {

struct PipelineOutcome {
  std::vector<int> committed;
  std::string failure;
};

/// Passes the numbers below 1000 through a pipeline, whose steps throw at the given numbers.
PipelineOutcome run_numbers(int threads, int bad_fetch, int bad_work, int bad_commit) {
  PipelineOutcome outcome;
  std::vector<int> slots(static_cast<std::size_t>(2 * threads - 1));
  int next = 0;
  const Pipeline pipeline{.slots = slots.size(),
                          .fetch =
                              [&](std::size_t slot) {
                                if (next == bad_fetch) throw std::runtime_error("fetch");
                                slots[slot] = next++;
                                return slots[slot] < 1000;
                              },
                          .work =
                              [&](std::size_t slot) {
                                if (slots[slot] % 7 == 0) std::this_thread::yield();
                                if (slots[slot] == bad_work) throw std::runtime_error("work");
                              },
                          .commit =
                              [&](std::size_t slot) {
                                if (slots[slot] == bad_commit) throw std::runtime_error("commit");
                                outcome.committed.push_back(slots[slot]);
                              }};
  try {
    run_pipeline(threads, pipeline);
  } catch (const std::runtime_error& error) {
    outcome.failure = error.what();
  }
  return outcome;
}

TEST(Pipeline, CommitsInOrder) {
  std::vector<int> expected(1000);
  std::iota(expected.begin(), expected.end(), 0);
  for (const int threads : {1, 2, 9}) EXPECT_EQ(run_numbers(threads, -1, -1, -1).committed, expected);
}

TEST(Pipeline, ThrowsWhatOneThreadWouldMeetFirst) {
  for (const int threads : {1, 2, 9}) {
    EXPECT_THAT(run_numbers(threads, 500, 501, 502), testing::FieldsAre(testing::SizeIs(500), "fetch"));
    EXPECT_THAT(run_numbers(threads, 501, 500, 502), testing::FieldsAre(testing::SizeIs(500), "work"));
    EXPECT_THAT(run_numbers(threads, 502, 501, 500), testing::FieldsAre(testing::SizeIs(500), "commit"));
  }
}

TEST(ForEachPart, RunsEachOnceAndThrowsTheLowestFailure) {
  std::vector<int> runs(100);
  const auto work = [&](std::size_t part) {
    ++runs[part];
    if (part % 30 == 29) throw std::runtime_error(std::to_string(part));
  };
  EXPECT_THAT([&] { for_each_part(4, runs.size(), work); },
              testing::ThrowsMessage<std::runtime_error>(testing::StrEq("29")));
  EXPECT_THAT(runs, testing::Each(1));
}

}  // namespace
}  // namespace flsh::io
