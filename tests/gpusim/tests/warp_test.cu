// What lanes, warps and blocks do together.
#include <algorithm>
#include <numeric>

#include "support.cuh"

namespace warp_test {

constexpr unsigned kEveryLane = 0xffffffff;

/// Runs a functor on two warps, and compares each thread's results with define(lane, its warp's inputs).
template <class Function, class Define>
void expect_in_each_lane(Define define) {
  const std::vector<uint64_t> inputs = random_words<uint64_t>(64);
  const auto results = map_on_device<Function>(inputs);
  for (unsigned thread = 0; thread < 64; ++thread) {
    const typename Function::Result expected = define(thread % 32, &inputs[thread / 32 * 32]);
    for (size_t kind = 0; kind < std::size(expected.at); ++kind) {
      ASSERT_EQ(results[thread].at[kind], expected.at[kind]) << "thread " << thread << ", kind " << kind;
    }
  }
}

template <unsigned Width>
struct Shuffles {
  using Result = Row<uint64_t, 4>;
  __device__ Result operator()(uint64_t own) const {
    return {__shfl_sync(kEveryLane, own, own % 64, Width), __shfl_up_sync(kEveryLane, own, 3, Width),
            __shfl_down_sync(kEveryLane, own, 3, Width), __shfl_xor_sync(kEveryLane, own, 9, Width)};
  }

  static Result define(unsigned lane, const uint64_t* values) {
    const unsigned first = lane / Width * Width;
    // A butterfly may read an earlier segment, but not a later one.
    return {values[first + values[lane] % Width], values[lane >= first + 3 ? lane - 3 : lane],
            values[lane + 3 < first + Width ? lane + 3 : lane],
            values[(lane ^ 9) < first + Width ? lane ^ 9 : lane]};
  }
};

TEST(Warp, ShufflesFollowTheProgrammingGuide) {
  expect_in_each_lane<Shuffles<32>>(Shuffles<32>::define);
  expect_in_each_lane<Shuffles<8>>(Shuffles<8>::define);
}

/// Odd and even values form two groups, which vote apart.
struct Votes {
  using Result = Row<uint32_t, 7>;
  __device__ Result operator()(uint64_t own) const {
    const uint32_t odd = __ballot_sync(kEveryLane, own % 2);
    const uint32_t group = own % 2 == 1 ? odd : ~odd;
    return {group,
            __ballot_sync(group, own % 3 == 0),
            static_cast<uint32_t>(__all_sync(group, own % 2) != 0),
            static_cast<uint32_t>(__any_sync(group, own % 4 == 2) != 0),
            __match_any_sync(group, own % 5 << 40),
            __reduce_add_sync(group, static_cast<uint32_t>(own)),
            static_cast<uint32_t>(__reduce_min_sync(group, static_cast<int32_t>(own)))};
  }
};

TEST(Warp, VotesMatchesAndReductionsKeepToTheirMembers) {
  expect_in_each_lane<Votes>([](unsigned lane, const uint64_t* values) {
    Votes::Result expected{0, 0, static_cast<uint32_t>(values[lane] % 2), 0, 0, 0, 0};
    int32_t least = INT32_MAX;
    for (unsigned other = 0; other < 32; ++other) {
      if (values[other] % 2 != values[lane] % 2) continue;
      expected.at[0] |= 1U << other;
      expected.at[1] |= uint32_t{values[other] % 3 == 0} << other;
      expected.at[3] |= values[other] % 4 == 2;
      expected.at[4] |= uint32_t{values[other] % 5 == values[lane] % 5} << other;
      expected.at[5] += static_cast<uint32_t>(values[other]);
      least = std::min(least, static_cast<int32_t>(values[other]));
    }
    expected.at[6] = least;
    return expected;
  });
}

__device__ __noinline__ uint32_t offer_doubled(uint32_t own) {
  return __shfl_xor_sync(kEveryLane, 2 * own, 1);
}
__device__ __noinline__ uint32_t offer_negated(uint32_t own) { return __shfl_xor_sync(kEveryLane, ~own, 1); }

struct DivergedShuffle {
  using Result = Row<uint32_t, 1>;
  __device__ Result operator()(uint64_t own) const {
    return {threadIdx.x % 2 == 0 ? offer_doubled(own) : offer_negated(own)};
  }
};

TEST(Warp, LanesInDifferentBranchesMeetAtTheirShuffles) {
  expect_in_each_lane<DivergedShuffle>([](unsigned lane, const uint64_t* values) {
    const auto offered = static_cast<uint32_t>(values[lane ^ 1]);
    return DivergedShuffle::Result{lane % 2 == 0 ? ~offered : 2 * offered};
  });
}

__global__ void count_under_lock(int* lock, volatile int* count) {
  while (atomicCAS(lock, 0, 1) != 0) continue;
  __threadfence();
  *count = *count + 1;
  __threadfence();
  atomicExch(lock, 0);
}

TEST(Warp, ALaneThatSpinsDoesNotStarveTheOneWithTheLock) {
  const Buffer<int> state(std::vector{0, 0});
  count_under_lock<<<3, 70>>>(state.get(), state.get() + 1);
  EXPECT_EQ(state.read(), (std::vector{0, 210}));
}

__global__ void vote_at_barriers(Row<int, 4>* results) {
  if (threadIdx.x >= 90) return;
  results[threadIdx.x] = {__syncthreads_count(threadIdx.x % 3 == 0),
                          __syncthreads_and(threadIdx.x != 89) != 0, __syncthreads_and(threadIdx.x < 90) != 0,
                          __syncthreads_or(threadIdx.x == 40) != 0};
}

TEST(Block, BarriersCountTheThreadsThatHaveNotExited) {
  const Buffer<Row<int, 4>> results(90);
  vote_at_barriers<<<1, 128>>>(results.get());
  for (const auto& [at] : results.read()) ASSERT_EQ(std::vector(at, at + 4), (std::vector{30, 0, 1, 1}));
}

__global__ void write_own_number(int* numbers) {
  const unsigned block = (blockIdx.z * gridDim.y + blockIdx.y) * gridDim.x + blockIdx.x;
  const unsigned thread = (threadIdx.z * blockDim.y + threadIdx.y) * blockDim.x + threadIdx.x;
  const unsigned number = block * blockDim.x * blockDim.y * blockDim.z + thread;
  unsigned lane;
  asm("mov.u32 %0, %%laneid;" : "=r"(lane));
  atomicAdd(&numbers[number], lane == thread % 32 ? number : ~0U);
}

TEST(Block, EveryThreadOfAThreeDimensionalGridRunsOnce) {
  std::vector<int> expected(11 * 13 * 9 * 5 * 3 * 3);
  const Buffer<int> numbers(expected);
  write_own_number<<<dim3(11, 13, 9), dim3(5, 3, 3)>>>(numbers.get());
  std::iota(expected.begin(), expected.end(), 0);
  EXPECT_EQ(numbers.read(), expected);
}

}  // namespace warp_test
