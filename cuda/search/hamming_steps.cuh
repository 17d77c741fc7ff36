#pragma once

// The steps by which a block finds the nearest codes of a group of queries. It builds a histogram of each
// query's Hamming distances, reads off the cut-off that admits enough items, and gathers the items within it.
// Computing the distances twice is cheaper than keeping a matrix of them in memory.

#include <cub/warp/warp_scan.cuh>
#include <type_traits>

#include "runtime/team.cuh"
#include "search/kernels.hpp"

namespace flsh::cuda {

/// A code that a thread has loaded serves up to this many queries. Each has a warp for its bookkeeping.
inline constexpr int kMostGroupQueries = kWarpsInBlock;

/// One search for the nearest codes, and how blocks share it. All pointers are to device memory.
struct Selection {
  core::PackedCodes codes;
  std::uint64_t* queries;
  std::int64_t count;
  unsigned wanted;
  std::uint64_t* nearest;
  int group_size = 1;  ///< The queries that a block serves together: a power of two.
  int segments = 1;    ///< The stretches of items that go to different blocks.
  std::int64_t segment_items = 0;

  FLSH_HOST_DEVICE std::int64_t tasks() const { return divide_up(count, group_size) * segments; }

  /// The number of distances that are possible.
  FLSH_HOST_DEVICE int bins() const { return static_cast<int>(codes.words) * 64 + 1; }
};

/// What a query takes from a segment, and where in its row of results that goes.
struct Quota {
  int cutoff;            ///< Every item at a smaller distance is taken. A tie is an item at this distance.
  unsigned next_nearer;  ///< The place of the next item below the cut-off.
  unsigned next_tie;     ///< The place of the next tie. Ties are taken in order until the row is full.
};

/// A group of queries and a segment of the items: what a block works on at one time.
struct GroupTask {
  std::int64_t first_query;
  int queries;
  int segment;
  std::int64_t begin;
  std::int64_t end;

  __device__ GroupTask(const Selection& selection, std::int64_t index)
      : first_query(index / selection.segments * selection.group_size),
        queries(static_cast<int>(min(std::int64_t{selection.group_size}, selection.count - first_query))),
        segment(static_cast<int>(index % selection.segments)),
        begin(segment * selection.segment_items),
        end(min(begin + selection.segment_items, selection.codes.count)) {}

  /// The queries and the repeats of the last one that bring their number to a power of two.
  __device__ int padded_queries() const { return 1 << (32 - __clz(queries - 1)); }

  /// Calls `step` with padded_queries() as a constant, so that the distances can stay in registers.
  template <class Step>
  __device__ void unrolled(Step step) const {
    static_assert(kMostGroupQueries == 8);
    if (queries > 4) return step(std::integral_constant<int, 8>{});
    if (queries > 2) return step(std::integral_constant<int, 4>{});
    if (queries > 1) return step(std::integral_constant<int, 2>{});
    step(std::integral_constant<int, 1>{});
  }
};

/// A group's queries in shared memory: word 0 of each, then word 1 of each, and so on.
struct alignas(16) GroupQueries {
  std::uint64_t words[core::kMostCodeWords];

  /// The block must synchronise before it asks for distances.
  __device__ void load(const Selection& selection, const GroupTask& task) {
    const int size = task.padded_queries();
    if (Block::rank() >= size * selection.codes.words) return;
    const std::int64_t query = task.first_query + min(Block::rank() % size, task.queries - 1);
    words[Block::rank()] = selection.queries[query * selection.codes.words + Block::rank() / size];
  }

  /// Adds the item's distance from each query to `distances`.
  template <int kSize>
  __device__ void measure(const core::PackedCodes& codes, std::int64_t item, int (&distances)[kSize]) const {
    const std::int64_t lane = item & (core::kCodeBlock - 1);
    const std::uint64_t* code = codes.blocks + (item - lane) * codes.words + lane;
    for (int w = 0; w < static_cast<int>(codes.words); ++w) {
      const std::uint64_t word = code[w * core::kCodeBlock];
#pragma unroll
      for (int q = 0; q < kSize; ++q) distances[q] += __popcll(word ^ words[w * kSize + q]);
    }
  }
};

/// For each query of a group, the number of items at each distance. It lies in shared memory.
struct GroupHistograms {
  unsigned counts[core::kMostCodeWords * 64 + kMostGroupQueries];

  /// Loads the queries and counts the segment's items. Then the warp of each query calls
  /// visit(distance, items below it, items at or below it), in one lane for each distance.
  template <class Visit>
  __device__ void count(const Selection& selection, const GroupTask& task, GroupQueries& queries,
                        Visit visit) {
    const int bins = selection.bins();
    const int own_query = Warp::place_in_block();
    queries.load(selection, task);
    if (own_query < task.padded_queries()) {
      for (int bin = Warp::rank(); bin < bins; bin += kWarpSize) counts[own_query * bins + bin] = 0;
    }
    Block::sync();
    task.unrolled([&](auto size) {
      FLSH_ROLLED
      for (std::int64_t item = task.begin + Block::rank(); item < task.end; item += kBlockSize) {
        int distances[size.value] = {};
        queries.measure(selection.codes, item, distances);
#pragma unroll
        for (int q = 0; q < size.value; ++q) atomicAdd(&counts[q * bins + distances[q]], 1U);
      }
    });
    Block::sync();
    if (own_query >= task.queries) return;

    __shared__ cub::WarpScan<unsigned>::TempStorage storage[kWarpsInBlock];
    unsigned before = 0;
    FLSH_ROLLED
    for (int first = 0; first < bins; first += kWarpSize) {
      const int bin = first + Warp::rank();
      const unsigned own = bin < bins ? counts[own_query * bins + bin] : 0;
      unsigned through = 0;
      unsigned total = 0;
      cub::WarpScan<unsigned>(storage[own_query]).InclusiveSum(own, through, total);
      if (bin < bins) visit(bin, before + through - own, before + through);
      before += total;
    }
  }
};

__device__ inline std::uint64_t ranked_item(int distance, std::int64_t item) {
  return static_cast<std::uint64_t>(distance) << 32 | static_cast<std::uint64_t>(item);
}

/// A warp appends its query's ties among the kBlockSize items from `first` on to the query's results, lowest
/// first. Bit q of byte i of `flags` says that item first + i is a tie for query q.
__device__ inline void take_ties(const std::uint64_t* flags, std::int64_t first, int cutoff, unsigned wanted,
                                 unsigned& next_tie, std::uint64_t* results) {
  static_assert(kBlockSize == kWarpSize * sizeof *flags);
  std::uint64_t own = flags[Warp::rank()] >> Warp::place_in_block() & 0x0101010101010101U;
  if (!Warp::any(own != 0)) return;
  __shared__ cub::WarpScan<unsigned>::TempStorage storage[kWarpsInBlock];
  unsigned place = 0;
  unsigned total = 0;
  cub::WarpScan<unsigned>(storage[Warp::place_in_block()]).ExclusiveSum(__popcll(own), place, total);
  for (place += next_tie; own != 0 && place < wanted; own &= own - 1, ++place) {
    const int byte = __ffsll(static_cast<long long>(own)) / 8;
    results[place] = ranked_item(cutoff, first + 8 * Warp::rank() + byte);
  }
  next_tie += total;
}

/// Writes what the quotas, which lie in shared memory, take from the segment. No thread returns before all
/// have finished with the queries and the quotas.
__device__ inline void gather(const Selection& selection, const GroupTask& task, const GroupQueries& queries,
                              Quota* quotas) {
  // Rounds alternate between two sets of flags, so that one barrier a round is enough.
  __shared__ std::uint64_t tie_flags[2][kWarpSize];
  const unsigned wanted = selection.wanted;
  std::uint64_t* results = selection.nearest + task.first_query * wanted;
  const int own_query = Warp::place_in_block();
  const int own_cutoff = own_query < task.queries ? quotas[own_query].cutoff : 0;
  unsigned next_tie = own_query < task.queries ? quotas[own_query].next_tie : wanted;

  task.unrolled([&](auto size) {
    int cutoffs[size.value];
#pragma unroll
    for (int q = 0; q < size.value; ++q) cutoffs[q] = q < task.queries ? quotas[q].cutoff : -1;
    int set = 0;
    FLSH_ROLLED
    for (std::int64_t first = task.begin; first < task.end; first += kBlockSize, set ^= 1) {
      const std::int64_t item = first + Block::rank();
      unsigned ties = 0;
      if (item < task.end) {
        int distances[size.value] = {};
        queries.measure(selection.codes, item, distances);
#pragma unroll
        for (int q = 0; q < size.value; ++q) {
          if (distances[q] > cutoffs[q]) continue;
          if (distances[q] == cutoffs[q]) {
            ties |= 1U << q;
          } else {
            const unsigned place = atomicAdd(&quotas[q].next_nearer, 1U);
            results[std::int64_t{q} * wanted + place] = ranked_item(distances[q], item);
          }
        }
      }
      reinterpret_cast<unsigned char*>(tie_flags[set])[Block::rank()] = static_cast<unsigned char>(ties);
      Block::sync();
      if (next_tie < wanted) {
        take_ties(tie_flags[set], first, own_cutoff, wanted, next_tie,
                  results + std::int64_t{own_query} * wanted);
      }
    }
  });
}

}  // namespace flsh::cuda
