// Races between lanes, warps and blocks, each beside its mended twin.
#include "planted.cuh"

namespace race_test {

__global__ void read_before_barrier(int* values, bool planted) {
  __shared__ int cells[64];
  cells[threadIdx.x] = threadIdx.x;
  if (!planted) __syncthreads();
  values[threadIdx.x] = cells[63 - threadIdx.x];
}

__global__ void overwrite_before_barrier(int* values, bool planted) {
  __shared__ int cells[64];
  for (int round = 0; round < 2; ++round) {
    cells[threadIdx.x] = threadIdx.x + round;
    __syncthreads();
    values[threadIdx.x] += cells[63 - threadIdx.x];
    if (!planted) __syncthreads();
  }
}

__global__ void add_without_atomic(int* values, bool planted) {
  __shared__ int total;
  if (threadIdx.x == 0) total = 0;
  __syncthreads();
  if (threadIdx.x == 0 && planted) {
    total += 1;
  } else if (threadIdx.x % 32 == 0) {
    atomicAdd(&total, 1);
  }
  __syncthreads();
  values[threadIdx.x] = total;
}

TEST(Race, MissingSyncthreads) {
  expect_caught(run_kernel<read_before_barrier>, "shared-memory race.*__syncthreads.*read_before_barrier",
                63);
  expect_caught(run_kernel<overwrite_before_barrier>, "shared-memory race.*overwrite_before_barrier", 127);
  expect_caught(run_kernel<add_without_atomic>, "shared-memory race.*add_without_atomic", 2);
}

__global__ void read_neighbouring_lane(int* values, bool planted) {
  __shared__ int cells[32];
  cells[threadIdx.x] = threadIdx.x + 1;
  if (!planted) __syncwarp();
  values[threadIdx.x] = cells[threadIdx.x ^ 1];
}

/// All lanes read one cell, which one of them then overwrites.
template <int Writer>
__global__ void overwrite_broadcast(int* values, bool planted) {
  __shared__ int cell;
  if (threadIdx.x == 0) cell = 4;
  __syncwarp();
  values[threadIdx.x] = *static_cast<volatile int*>(&cell);
  if (!planted) __syncwarp();
  if (threadIdx.x == Writer) cell = 5;
}

__global__ void store_to_one_place(int* values, bool planted) {
  __shared__ int cell;
  cell = planted ? threadIdx.x : 6;
  __syncthreads();
  values[threadIdx.x] = cell;
}

TEST(Race, BetweenLanesNamesBothAccesses) {
  expect_caught(run_kernel<read_neighbouring_lane, 32>,
                "shared-memory race: a thread reads 4 bytes at offset 4 of a shared variable of 128 bytes, "
                "which another lane wrote with no __syncwarp between\n"
                "  in kernel race_test::read_neighbouring_lane\\(int\\*, bool\\)\n"
                "  block \\(0, 0, 0\\), thread \\(0, 0, 0\\)\n  at ld.shared.*\n"
                "  the earlier access:\n"
                "  block \\(0, 0, 0\\), thread \\(1, 0, 0\\)\n  at st.shared",
                2);
}

TEST(Race, MissingSyncwarp) {
  expect_caught(run_kernel<overwrite_broadcast<0>, 32>, "writes.*another lane read", 4);
  expect_caught(run_kernel<overwrite_broadcast<9>, 32>, "writes.*another lane read", 4);
  expect_caught(run_kernel<overwrite_broadcast<31>, 32>, "writes.*another lane read", 4);
  expect_caught(run_kernel<store_to_one_place, 32>, "writes.*another lane wrote", 6);
}

enum class Substitute { shuffle, vote, fence, syncwarp };

template <Substitute What>
__global__ void exchange_without_barrier(int* values, bool planted) {
  __shared__ int cells[64];
  cells[threadIdx.x] = threadIdx.x + 1;
  int own = values[threadIdx.x];
  if (What == Substitute::shuffle) own = __shfl_xor_sync(~0U, own, 1);
  if (What == Substitute::vote) own = __ballot_sync(~0U, own);
  if (What == Substitute::fence) __threadfence_block();
  if (What == Substitute::syncwarp) __syncwarp();
  if (!planted) __syncthreads();
  values[threadIdx.x] = own + cells[threadIdx.x ^ (What == Substitute::syncwarp ? 32 : 1)];
}

TEST(Race, ShufflesVotesAndFencesOrderNothingAndSyncwarpOnlyItsWarp) {
  expect_caught(run_kernel<exchange_without_barrier<Substitute::shuffle>>, "no __syncwarp", 2);
  expect_caught(run_kernel<exchange_without_barrier<Substitute::vote>>, "no __syncwarp", 2);
  expect_caught(run_kernel<exchange_without_barrier<Substitute::fence>>, "no __syncwarp", 2);
  expect_caught(run_kernel<exchange_without_barrier<Substitute::syncwarp>>, "no __syncthreads", 33);
}

__global__ void sync_in_halves(int* values, bool planted) {
  __shared__ int cells[32];
  cells[threadIdx.x] = threadIdx.x;
  __syncwarp(threadIdx.x < 16 ? 0xffff : 0xffff0000);
  values[threadIdx.x] = cells[threadIdx.x ^ (planted ? 16 : 15)];
}

/// Lane 2 writes and meets lane 1, which then meets lane 0.
__global__ void sync_in_a_chain(int* values, bool planted) {
  __shared__ int cell;
  if (threadIdx.x == 2) cell = values[1] + 7;
  if (threadIdx.x != 0 && !planted) __syncwarp(0b110);
  if (threadIdx.x != 2) __syncwarp(0b011);
  if (threadIdx.x == 0) values[0] = cell;
}

TEST(Race, SyncwarpOrdersOnlyItsMembers) {
  expect_caught(run_kernel<sync_in_halves, 32>, "no __syncwarp.*sync_in_halves", 15);
  expect_caught(run_kernel<sync_in_a_chain, 3>, "no __syncwarp.*sync_in_a_chain", 7);
}

/// The last warp to read need not be the only one, and its own __syncwarp does not cover the others.
__global__ void overwrite_after_all_read(int* values, bool planted) {
  __shared__ int cell, arrived;
  if (threadIdx.x == 0) cell = 8, arrived = 0;
  __syncthreads();
  values[threadIdx.x] = cell;
  __syncwarp();
  const bool is_last = threadIdx.x % 32 == 0 && atomicAdd(&arrived, 1) == 3;
  if (!planted) __syncthreads();
  if (is_last) cell = 9;
}

__global__ void count_before_clearing(int* values, bool planted) {
  __shared__ int count;
  if (threadIdx.x == 0) count = 0;
  if (!planted) __syncwarp();
  atomicAdd(&count, 1 + values[threadIdx.x]);
  __syncwarp();
  values[threadIdx.x] = count;
}

TEST(Race, LaterAccessesDoNotHideEarlierOnes) {
  expect_caught(run_kernel<overwrite_after_all_read, 128>, "writes.*another warp read", 8);
  expect_caught(run_kernel<count_before_clearing, 32>, "another lane wrote", 32);
}

/// Threads that set the flag may read it at once; the others must wait.
__global__ void raise_one_flag(int* values, bool planted) {
  if (threadIdx.x % 2 == 0) values[0] = 3;
  if (planted || threadIdx.x % 2 == 0) values[1 + threadIdx.x] = __ldca(values);
}

TEST(Race, StoresOfOneValueAreAllowed) {
  expect_caught(run_kernel<raise_one_flag>, "global-memory race: a thread reads.*raise_one_flag", 3);
}

template <int Distance>
__global__ void exchange_through_global(int* values, bool planted) {
  values[64 + threadIdx.x] = threadIdx.x;
  if (!planted) Distance < 32 ? __syncwarp() : __syncthreads();
  values[threadIdx.x] = values[64 + (threadIdx.x ^ Distance)];
}

TEST(Race, InGlobalMemoryWithinABlock) {
  expect_caught(run_kernel<exchange_through_global<1>>, "global-memory race.*no __syncwarp", 1);
  expect_caught(run_kernel<exchange_through_global<32>>, "global-memory race.*no __syncthreads", 32);
}

__global__ void add_from_each_block(int* values, bool planted) {
  __syncthreads();
  if (planted) values[0] += 1;
  if (!planted) atomicAdd(values, 1);
  __syncthreads();
}

/// All blocks read one word. Only one writes, so each order of the blocks has its race.
template <int Writer>
__global__ void overwrite_common_input(int* values, bool planted) {
  values[blockIdx.x] = values[100] + 1;
  __syncthreads();
  if (blockIdx.x == Writer) values[planted ? 100 : 101] = 1;
}

/// Each block owns a byte of one word, or with the fault also reads the whole word.
__global__ void share_a_word(int* values, bool planted) {
  const int seen = values[planted ? 0 : 1];
  reinterpret_cast<char*>(values)[blockIdx.x] = static_cast<char>(seen + 1);
}

TEST(Race, BetweenBlocks) {
  expect_caught(
      run_kernel<add_from_each_block, 1, 2>,
      "global-memory race: a thread (reads|writes) 4 bytes at offset 0 of an allocation of 512 bytes, "
      "which another block.*(block \\(0, 0, 0\\).*block \\(1, 0, 0\\)|block \\(1, 0, 0\\).*block \\(0, 0, "
      "0\\))",
      2);
  expect_caught(run_kernel<overwrite_common_input<0>, 1, 3>, "another block", 1);
  expect_caught(run_kernel<overwrite_common_input<1>, 1, 3>, "another block", 1);
  expect_caught(run_kernel<overwrite_common_input<2>, 1, 3>, "another block", 1);
  expect_caught(run_kernel<share_a_word, 1, 4>, "another block", 0x01010101);
}

/// The block that takes the last ticket adds up what all blocks have left.
__global__ void sum_in_last_block(int* values, bool planted) {
  values[8 + blockIdx.x * blockDim.x + threadIdx.x] = 1;
  __syncthreads();
  if (threadIdx.x != 0) return;
  if (!planted) __threadfence();
  if (atomicAdd(&values[1], 1) != gridDim.x - 1) return;
  if (!planted) __threadfence();
  for (unsigned i = 0; i < gridDim.x * blockDim.x; ++i) values[0] += values[8 + i];
}

/// Block 1 waits for a volatile flag. Block 0 has read one word and written another before it raises that.
template <bool Overwrites>
__global__ void wait_for_first_block(int* values, bool planted) {
  volatile int* const flag = values + 1;
  if (blockIdx.x == 0) {
    if (Overwrites && planted) *flag = 1;
    values[3] = __ldca(values + 2) + 5;
    if (!Overwrites && !planted) __threadfence();
    if (!Overwrites || !planted) *flag = 1;
    return;
  }
  while (*flag == 0) continue;
  if (!Overwrites) __threadfence();
  if (Overwrites) values[2] = 6;
  values[0] = values[Overwrites ? 2 : 3];
}

TEST(Race, AFlagWithoutAFenceCoversEarlierReadsAlone) {
  expect_caught(run_kernel<wait_for_first_block<false>, 1, 2>, "reads.*another block wrote", 5);
  expect_caught(run_kernel<wait_for_first_block<true>, 1, 2>, "another block (read|wrote)", 6);
}

TEST(Race, ATicketOrdersBlocksOnlyAfterAFence) {
  expect_caught(run_kernel<sum_in_last_block, 40, 3>, "reads.*another block wrote", 120);
}

}  // namespace race_test
