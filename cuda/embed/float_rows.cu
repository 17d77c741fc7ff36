// Long rows of floats without weights. They follow the merge sort of segmented_sort.cuh, but with 32-bit keys
// and no cargo, which halves the bytes of each round and allows a merge that never checks a bound.

#include <cfloat>

#include "embed/long_rows.cuh"
#include "embed/sort.cuh"

namespace flsh::cuda {
namespace {

/// A thread searches once for all the keys that it merges, so a tile costs less in fewer threads.
constexpr int kThreads = 128;
constexpr int kKeysInThread = kTileValues / kThreads;
// Keys are stored in pairs. An odd number of pairs puts neighbouring threads in different banks.
static_assert(kKeysInThread * kThreads == kTileValues && kKeysInThread % 4 == 2);

/// Follows each sorted stretch in shared memory. It is above the key of any finite float.
constexpr int kEndMark = INT32_MAX;

using ThreadKeys = int[kKeysInThread];

__device__ int thread_rank() { return static_cast<int>(threadIdx.x); }

/// An integer with the same order as the float. Unlike the float, it has a place in that order even for NaN.
__device__ int ordered_bits(float value) { return flip_if_negative(__float_as_int(value)); }
__device__ float value_of(int key) { return __int_as_float(flip_if_negative(key)); }

/// The spare buffer has room for a row's 32-bit keys twice. Each round moves them to the other half.
__device__ int* keys_after(int rounds, const SegmentedSort& sort, const LongRow& row) {
  return reinterpret_cast<int*>(sort.spare.keys + row.begin) + rounds % 2 * row.size;
}

/// Calls work(step) for each place thread_rank() + step that this thread owns in a tile of `size`. Only a
/// row's last tile can be short, so the others check no bound and have all their loads in flight at once.
template <class Work>
__device__ __forceinline__ void for_own_places(int size, Work work) {
  if (size == kTileValues) {
#pragma unroll
    for (int step = 0; step < kTileValues; step += kThreads) work(step);
  } else {
    FLSH_ROLLED
    for (int step = 0; step < size - thread_rank(); step += kThreads) work(step);
  }
}

/// Finds the keys from `rank` on in the merge of two stretches, each followed by kEndMark. Any that would lie
/// past the end of the merge are meaningless, and come from up to kKeysInThread places past a mark.
__device__ __forceinline__ void merge_from(int rank, const int* left, int left_count, const int* right,
                                           int right_count, ThreadKeys& merged) {
  const int left_before = left_keys_in_merge(left, left_count, right, right_count, rank);
  // Which stretch is which no longer matters, only which of the two has given the latest key.
  const int* latest = left + left_before;
  const int* other = right + (rank - left_before);
  int other_key = *other;
#pragma unroll
  for (int i = 0; i < kKeysInThread; ++i) {
    const int key = *latest;
    const bool takes_other = other_key < key;
    merged[i] = min(key, other_key);
    other_key = max(key, other_key);
    const int* taken = takes_other ? other : latest;
    other = takes_other ? latest : other;
    latest = taken + 1;
  }
}

/// Stores a thread's keys at an even place of shared memory, once all threads have read what was there.
/// Afterwards any thread may read them.
__device__ __forceinline__ void share(const ThreadKeys& own, int* place, bool adds_end_mark) {
  __syncthreads();
#pragma unroll
  for (int i = 0; i < kKeysInThread; i += 2) *reinterpret_cast<int2*>(place + i) = {own[i], own[i + 1]};
  if (adds_end_mark) place[kKeysInThread] = kEndMark;
  __syncthreads();
}

/// Writes out a sorted tile, of which each thread holds neighbouring keys. They pass through `shared` so that
/// a warp writes whole sectors.
__device__ __forceinline__ void store_tile(const ThreadKeys& own, int* shared, int* to, int size) {
  share(own, shared + thread_rank() * kKeysInThread, false);
  const int* from = shared + thread_rank();
  to += thread_rank();
  for_own_places(size, [&](int step) { to[step] = from[step]; });
}

/// A block owns a tile, which it checks and sorts. A thread sorts 18 keys in its registers, and then finds 18
/// neighbouring keys of each merge.
__global__ void __launch_bounds__(kThreads)
    sort_float_tiles(core::BatchView items, RowLists lists, SegmentedSort sort, bool take_log) {
  // An end mark takes two places, which keeps the next stretch aligned.
  constexpr int kGap = 2;
  __shared__ alignas(int2) int keys[kTileValues + kGap * kThreads + kKeysInThread];

  for (int index = Block::place_in_grid(); index < lists.sizes->tiles; index += Block::teams_in_grid()) {
    const RowTile tile = lists.tile(index);
    const core::Run values = items[tile.owner.row].values;
    const float* value = values.first<float>() + (std::int64_t{tile.first} + thread_rank()) * values.stride;
    ThreadKeys own;
#pragma unroll
    for (int i = 0; i < kKeysInThread; ++i, value += kThreads * values.stride)
      own[i] = ordered_bits(i * kThreads < tile.size - thread_rank() ? *value : FLT_MAX);
    sort_within_lane(own);

    // If any of the thread's values has a fault, its least or its greatest has.
    Inspection inspection;
    inspection.add(format::value_status(value_of(own[0]), take_log), 1);
    inspection.add(format::value_status(value_of(own[kKeysInThread - 1]), take_log), 1);
    lists.findings[tile.place].add(inspection);

    FLSH_ROLLED
    for (int round = 0; 1 << round < kThreads; ++round) {
      const int length = kKeysInThread << round;
      const int stretch = thread_rank() >> round;
      const bool ends_stretch = (thread_rank() + 1) >> round != stretch;
      share(own, keys + thread_rank() * kKeysInThread + stretch * kGap, ends_stretch);
      const int left_stretch = stretch & ~1;
      const int* left = keys + left_stretch * (length + kGap);
      merge_from(thread_rank() * kKeysInThread - left_stretch * length, left, length, left + length + kGap,
                 length, own);
    }
    store_tile(own, keys, keys_after(0, sort, tile.owner) + tile.first, tile.size);
  }
}

/// A block owns a tile of the result. Two threads find by bisection which keys of each stretch belong in it.
/// In shared memory, a thread then merges 18 neighbouring keys.
__global__ void __launch_bounds__(kThreads) merge_float_tiles(RowLists lists, SegmentedSort sort, int round) {
  __shared__ int left_keys_before[2];
  __shared__ alignas(int2) int keys[kTileValues + 2 + kKeysInThread];
  if (round >= merge_rounds(lists.sizes->most_tiles_in_row)) return;

  for (int index = Block::place_in_grid(); index < lists.sizes->tiles; index += Block::teams_in_grid()) {
    const RowTile tile = lists.tile(index);
    if (round >= merge_rounds(tile.owner.tiles())) continue;
    // A NaN can pass for an end mark and leave its tile unsorted, which would mislead the bisection.
    if (lists.findings[tile.place].in_elements.first() != RowStatus::ok) continue;
    const int* from = keys_after(round, sort, tile.owner);
    const StretchPair pair(tile, round);
    if (thread_rank() < 2)
      left_keys_before[thread_rank()] = pair.left_keys_before(from, tile.first + thread_rank() * tile.size);
    __syncthreads();

    const int left_count = left_keys_before[1] - left_keys_before[0];
    const int left_begin = pair.left + left_keys_before[0];
    const int right_begin = pair.right + (tile.first - left_begin);
    // The right stretch's keys follow those of the left one and their end mark.
    const int* left = from + left_begin + thread_rank();
    const int* right = from + (right_begin - left_count) + thread_rank();
    const int steps_on_left = left_count - thread_rank();
    int* place = keys + thread_rank();
    for_own_places(tile.size, [&](int step) {
      const bool is_left = step < steps_on_left;
      (is_left ? place : place + 1)[step] = (is_left ? left : right)[step];
    });
    if (thread_rank() == 0) keys[left_count] = keys[tile.size + 1] = kEndMark;
    __syncthreads();

    ThreadKeys own;
    merge_from(min(thread_rank() * kKeysInThread, tile.size), keys, left_count, keys + left_count + 1,
               tile.size - left_count, own);
    store_tile(own, keys, keys_after(round + 1, sort, tile.owner) + tile.first, tile.size);
  }
}

/// A block owns a tile of a sorted row, and a thread every 128th rank of it.
__global__ void __launch_bounds__(kThreads)
    widen_float_tiles(RowLists lists, SegmentedSort sort, bool take_log) {
  for (int index = Block::place_in_grid(); index < lists.sizes->tiles; index += Block::teams_in_grid()) {
    const RowTile tile = lists.tile(index);
    if (lists.findings[tile.place].in_elements.first() != RowStatus::ok) continue;
    const int* from = keys_after(merge_rounds(tile.owner.tiles()), sort, tile.owner) + tile.first;
    std::int64_t* to = sort.sorted.keys + tile.owner.begin + tile.first;
    FLSH_ROLLED
    for (int i = thread_rank(); i < tile.size; i += kThreads)
      to[i] = format::same_bits<std::int64_t>(format::transformed(value_of(from[i]), take_log));
  }
}

}  // namespace

void sort_long_float_rows(const core::BatchView& items, const LongRows& rows, std::int64_t longest,
                          bool take_log, const Gpu& gpu, cudaStream_t stream) {
  const RowLists& lists = rows.lists;
  const BlockShape shape{kThreads};
  launch<sort_float_tiles>(gpu, shape, lists.most_tiles, stream, items, lists, rows.sort, take_log);
  for (int round = 0; std::int64_t{kTileValues} << round < longest; ++round)
    launch<merge_float_tiles>(gpu, shape, lists.most_tiles, stream, lists, rows.sort, round);
  launch<widen_float_tiles>(gpu, shape, lists.most_tiles, stream, lists, rows.sort, take_log);
}

}  // namespace flsh::cuda
