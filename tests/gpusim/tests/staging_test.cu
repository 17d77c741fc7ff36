// cp.async and ldmatrix, which stage operands in shared memory, and the mistakes that they invite.
#include <cuda_pipeline_primitives.h>

#include "planted.cuh"

namespace staging_test {

__device__ unsigned shared_address(const void* pointer) {
  return static_cast<unsigned>(__cvta_generic_to_shared(pointer));
}

/// Thread t copies t bytes, or all of a shorter source. Thread 0 copies nothing, and so needs no address.
template <int Size>
__global__ void copy_prefixes(const char* source, Row<char, Size>* out, int source_size) {
  __shared__ alignas(16) Row<char, Size> staged[Size + 1];
  asm volatile("cp.async.ca.shared.global [%0], [%1], %2, %3;" ::"r"(shared_address(&staged[threadIdx.x])),
               "l"(threadIdx.x == 0 ? nullptr : source), "n"(Size),
               "r"(min(static_cast<int>(threadIdx.x), source_size)));
  asm volatile("cp.async.wait_all;" ::: "memory");
  out[threadIdx.x] = staged[threadIdx.x];
}

template <int Size>
void expect_prefixes(int source_size) {
  const std::string text = std::string("abcdefghijklmnop").substr(0, source_size);
  const Buffer<char> source(std::vector<char>(text.begin(), text.end()));
  const Buffer<Row<char, Size>> out(Size + 1);
  copy_prefixes<Size><<<1, Size + 1>>>(source.get(), out.get(), source_size);
  const auto copies = out.read();
  for (int size = 0; size <= Size; ++size) {
    std::string expected = text.substr(0, size);
    expected.resize(Size, '\0');
    EXPECT_EQ(std::string(copies[size].at, Size), expected);
  }
}

TEST(Staging, APartialCopyReadsNoFurtherAndFillsWithZeros) {
  expect_prefixes<4>(4);
  expect_prefixes<8>(8);
  expect_prefixes<16>(16);
  expect_prefixes<16>(11);
}

__global__ void copy_in_first_thread(const int4* source, int4* out) {
  __shared__ int4 staged[2];
  asm volatile(R"({
    .reg .pred ignored; .reg .b64 policy;
    setp.ne.u32 ignored, %2, 0;
    createpolicy.fractional.L2::evict_first.b64 policy;
    cp.async.cg.shared.global.L2::cache_hint.L2::128B [%0], [%1], 16, ignored, policy;
    cp.async.wait_all;
  })" ::"r"(shared_address(&staged[threadIdx.x])),
               "l"(source), "r"(threadIdx.x)
               : "memory");
  out[threadIdx.x] = staged[threadIdx.x];
}

TEST(Staging, ACopyThatIgnoresItsSourceGivesZeros) {
  const Buffer<int> source(std::vector{1, 2, 3, 4}), out(8);
  copy_in_first_thread<<<1, 2>>>(reinterpret_cast<const int4*>(source.get()),
                                 reinterpret_cast<int4*>(out.get()));
  EXPECT_EQ(out.read(), (std::vector{1, 2, 3, 4, 0, 0, 0, 0}));
}

enum class Slip {
  no_wait,
  no_commit,
  waits_for_too_few,
  overwrites,
  no_barrier,
  barrier_before_wait,
  refills_early
};

/// Two stages of a pipeline. Each thread then reads what a thread of the other warp has fetched.
template <Slip What>
__global__ void fetch_two_stages(int* values, bool planted) {
  const auto slips = [&](Slip slip) { return planted && What == slip; };
  __shared__ int stages[2][64];
  int* const source = values + 64 + threadIdx.x;
  *source = threadIdx.x;
  for (auto& stage : stages) {
    __pipeline_memcpy_async(&stage[threadIdx.x], source, sizeof(int));
    if (!slips(Slip::no_commit)) __pipeline_commit();
  }
  if (slips(Slip::overwrites)) stages[0][threadIdx.x] = threadIdx.x;
  if (slips(Slip::barrier_before_wait)) __syncthreads();
  if (slips(Slip::waits_for_too_few)) {
    __pipeline_wait_prior(2);
  } else if (!slips(Slip::no_wait)) {
    __pipeline_wait_prior(1);
  }
  int sum = stages[0][threadIdx.x];
  if (!slips(Slip::no_barrier) && !slips(Slip::barrier_before_wait)) __syncthreads();
  sum += stages[0][threadIdx.x ^ 32];
  if (!slips(Slip::refills_early)) __syncthreads();
  __pipeline_memcpy_async(&stages[0][threadIdx.x], source, sizeof(int));
  values[threadIdx.x] = sum;
}

TEST(Staging, ADestinationCannotBeTouchedUntilItsWait) {
  constexpr const char* kReadTooSoon =
      "reads 4 bytes.*a cp.async is still writing.*at ld.shared.*at cp.async";
  expect_caught(run_kernel<fetch_two_stages<Slip::no_wait>>, kReadTooSoon, 32);
  expect_caught(run_kernel<fetch_two_stages<Slip::no_commit>>, kReadTooSoon, 32);
  expect_caught(run_kernel<fetch_two_stages<Slip::waits_for_too_few>>, kReadTooSoon, 32);
  expect_caught(run_kernel<fetch_two_stages<Slip::overwrites>>, "writes 4 bytes.*a cp.async is still writing",
                32);
}

TEST(Staging, OtherThreadsNeedABarrierAfterTheWait) {
  expect_caught(run_kernel<fetch_two_stages<Slip::no_barrier>>, "shared-memory race.*at cp.async", 32);
  expect_caught(run_kernel<fetch_two_stages<Slip::barrier_before_wait>>, "shared-memory race.*at cp.async",
                32);
  expect_caught(run_kernel<fetch_two_stages<Slip::refills_early>>, "shared-memory race.*at cp.async", 32);
}

/// Each block ends with a copy in flight, which must not trouble the next.
__global__ void read_neighbours_copy(int* values, bool planted) {
  __shared__ int stage[32];
  __pipeline_memcpy_async(&stage[threadIdx.x], values + 64, sizeof(int));
  __pipeline_commit();
  __syncwarp();
  __pipeline_wait_prior(0);
  if (!planted) __syncwarp();
  atomicAdd(values, 1 + stage[threadIdx.x ^ 1]);
  __syncwarp();
  __pipeline_memcpy_async(&stage[threadIdx.x], values + 64, sizeof(int));
}

TEST(Staging, ACopyCountsAsAStoreAtTheTimeOfItsWait) {
  expect_caught(run_kernel<read_neighbours_copy, 32, 5>, "another lane wrote with no __syncwarp.*at cp.async",
                160);
}

__device__ int load_matrix(const int4* row) {
  int word;
  asm volatile("ldmatrix.sync.aligned.m8n8.x1.shared.b16 {%0}, [%1];"
               : "=r"(word)
               : "r"(shared_address(row))
               : "memory");
  return word;
}

/// A lane writes the very row that it names, but other lanes receive that row.
template <bool SlipsBefore>
__global__ void load_own_rows(int* values, bool planted) {
  __shared__ int4 rows[32];
  rows[threadIdx.x] = {1, 2, 3, 4};
  if (!planted || !SlipsBefore) __syncwarp();
  values[threadIdx.x] = load_matrix(&rows[threadIdx.x]);
  if (!planted || SlipsBefore) __syncwarp();
  rows[threadIdx.x].w = 5;
}

TEST(Staging, TheWholeWarpReadsEachRowOfAMatrix) {
  expect_caught(run_kernel<load_own_rows<true>, 32>, "reads 16 bytes.*no __syncwarp.*at ldmatrix", 1);
  expect_caught(run_kernel<load_own_rows<false>, 32>, "writes 4 bytes.*no __syncwarp.*at ldmatrix", 1);
}

template <bool Exits>
__global__ void load_with_lanes_missing(int* values, bool planted) {
  __shared__ int4 rows[32];
  rows[threadIdx.x] = {1, 2, 3, 4};
  __syncwarp();
  if (Exits && planted && threadIdx.x == 31) asm volatile("exit;");
  if (Exits || !planted || threadIdx.x != 31) values[threadIdx.x] = load_matrix(&rows[threadIdx.x]);
  __syncthreads();
}

TEST(Staging, AMatrixNeedsAllLanes) {
  expect_caught(run_kernel<load_with_lanes_missing<true>, 32>, "needs all 32 lanes.*at ldmatrix", 1);
  expect_caught(run_kernel<load_with_lanes_missing<false>, 32>, "unreachable barrier", 1);
}

}  // namespace staging_test
