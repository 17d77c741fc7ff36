// When there are too few queries to occupy the GPU, the items are cut into segments, and three kernels share
// the steps of hamming_steps.cuh. Otherwise one kernel takes them all, and no histogram leaves its block.

#include <cub/block/block_scan.cuh>

#include "search/hamming_steps.cuh"

namespace flsh::cuda {
namespace {

/// A segment's histogram is as large as the codes of 32 items, so this keeps it to 3% of the traffic.
constexpr std::int64_t kLeastSegmentItems = 1024;

/// About what a large GPU runs at once. A small one, such as the tests' simulator, divides its work as
/// finely, and so takes the same paths.
constexpr std::int64_t kLeastTasks = 512;

/// A block owns a group of queries, a warp the histogram of one of them, and a thread every 256th item.
__global__ void __launch_bounds__(kBlockSize, 3) select_in_one_segment(Selection selection) {
  __shared__ GroupQueries queries;
  __shared__ GroupHistograms histograms;
  __shared__ Quota quotas[kMostGroupQueries];
  for (int index = Block::place_in_grid(); index < selection.tasks(); index += Block::teams_in_grid()) {
    const GroupTask task(selection, index);
    histograms.count(selection, task, queries, [&](int distance, unsigned below, unsigned through) {
      if (below < selection.wanted && through >= selection.wanted)
        quotas[Warp::place_in_block()] = {distance, 0, below};
    });
    Block::sync();
    gather(selection, task, queries, quotas);
  }
}

/// A block owns one segment for a group of queries, a warp the histogram of one query, and a thread every
/// 256th item. For each query, segment and distance, `within` gets the items at or below that distance.
__global__ void __launch_bounds__(kBlockSize, 3) count_in_segments(Selection selection, unsigned* within) {
  __shared__ GroupQueries queries;
  __shared__ GroupHistograms histograms;
  for (int index = Block::place_in_grid(); index < selection.tasks(); index += Block::teams_in_grid()) {
    const GroupTask task(selection, index);
    const std::int64_t query = task.first_query + Warp::place_in_block();
    unsigned* own = within + (query * selection.segments + task.segment) * selection.bins();
    histograms.count(selection, task, queries,
                     [&](int distance, unsigned /*below*/, unsigned through) { own[distance] = through; });
  }
}

/// A block owns a query, and a thread every 256th segment. It finds the cut-off by bisection, then gives each
/// segment its places in the results.
__global__ void __launch_bounds__(kBlockSize)
    assign_quotas(Selection selection, const unsigned* within, Quota* quotas) {
  // One scan serves two counts: the nearer items in the high half of a word, and the ties in the low half.
  using Scan = cub::BlockScan<std::uint64_t, kBlockSize, cub::BLOCK_SCAN_WARP_SCANS>;
  __shared__ Scan::TempStorage storage;
  const int segments = selection.segments;
  for (int query = Block::place_in_grid(); query < selection.count; query += Block::teams_in_grid()) {
    const auto items_within = [&](int segment, int distance) {
      return distance < 0 ? 0
                          : within[(std::int64_t{query} * segments + segment) * selection.bins() + distance];
    };
    int cutoff = 0;
    unsigned nearer = 0;
    for (int high = selection.bins() - 1; cutoff < high;) {
      const int middle = (cutoff + high) / 2;
      unsigned items = 0;
      for (int segment = Block::rank(); segment < segments; segment += kBlockSize)
        items += items_within(segment, middle);
      items = Block::reduce(items, [](unsigned a, unsigned b) { return a + b; });
      if (items >= selection.wanted) {
        high = middle;
      } else {
        cutoff = middle + 1;
        nearer = items;
      }
    }

    const auto nearer_and_ties = [&](int segment) {
      const unsigned below = items_within(segment, cutoff - 1);
      return std::uint64_t{below} << 32 | (items_within(segment, cutoff) - below);
    };
    // Ties go in order of item, so here a thread takes neighbouring segments.
    const auto share = static_cast<int>(divide_up(segments, kBlockSize));
    const int begin = Block::rank() * share;
    const int end = min(begin + share, segments);
    std::uint64_t places = 0;
    for (int segment = begin; segment < end; ++segment) places += nearer_and_ties(segment);
    Scan(storage).ExclusiveSum(places, places);
    for (int segment = begin; segment < end; places += nearer_and_ties(segment++)) {
      quotas[std::int64_t{query} * segments + segment] = {cutoff, static_cast<unsigned>(places >> 32),
                                                          nearer + static_cast<unsigned>(places)};
    }
  }
}

/// A block owns one segment for a group of queries, a warp the ties of one query, and a thread every 256th
/// item.
__global__ void __launch_bounds__(kBlockSize, 3)
    gather_in_segments(Selection selection, const Quota* all_quotas) {
  __shared__ GroupQueries queries;
  __shared__ Quota quotas[kMostGroupQueries];
  for (int index = Block::place_in_grid(); index < selection.tasks(); index += Block::teams_in_grid()) {
    const GroupTask task(selection, index);
    queries.load(selection, task);
    if (Block::rank() < task.queries)
      quotas[Block::rank()] =
          all_quotas[(task.first_query + Block::rank()) * selection.segments + task.segment];
    Block::sync();
    gather(selection, task, queries, quotas);
  }
}

/// Chooses the largest groups that leave no multiprocessor idle, then enough segments to fill the GPU.
void divide_work(Selection& selection, const Gpu& gpu) {
  const std::int64_t resident = launch<count_in_segments>.resident_blocks(gpu, {kBlockSize});
  const std::int64_t tasks = round_up(kLeastTasks, resident);
  const std::int64_t most_segments = divide_up(selection.codes.count, kLeastSegmentItems);
  int& group_size = selection.group_size;
  for (group_size = kMostGroupQueries; group_size > 1; group_size /= 2) {
    const bool fits = group_size * selection.codes.words <= core::kMostCodeWords;
    if (fits && divide_up(selection.count, group_size) * most_segments >= gpu.multiprocessors) break;
  }
  const std::int64_t segments =
      std::clamp<std::int64_t>(tasks / divide_up(selection.count, group_size), 1, most_segments);
  selection.segment_items = round_up(divide_up(selection.codes.count, segments), kBlockSize);
  selection.segments = static_cast<int>(divide_up(selection.codes.count, selection.segment_items));
}

}  // namespace

void select_nearest(const core::PackedCodes& codes, const std::uint64_t* queries, std::int64_t count,
                    std::int64_t wanted, std::uint64_t* nearest, GrowingBuffer& scratch, const Gpu& gpu,
                    cudaStream_t stream) {
  Selection selection{codes, nullptr, count, static_cast<unsigned>(wanted), nullptr};
  unsigned* within = nullptr;
  Quota* quotas = nullptr;
  const auto lay_out = [&](Arena& arena) {
    divide_work(selection, gpu);
    selection.queries = arena.take<std::uint64_t>(count * codes.words);
    selection.nearest = arena.take<std::uint64_t>(count * wanted);
    if (selection.segments == 1) return;
    within = arena.take<unsigned>(count * selection.segments * selection.bins());
    quotas = arena.take<Quota>(count * selection.segments);
  };
  Arena arena(scratch.reserve(bytes_taken_by(lay_out)));
  lay_out(arena);

  queue_upload(selection.queries, queries, count * codes.words, stream);
  const std::int64_t threads = selection.tasks() * kBlockSize;
  if (selection.segments == 1) {
    launch<select_in_one_segment>(gpu, threads, stream, selection);
  } else {
    launch<count_in_segments>(gpu, threads, stream, selection, within);
    launch<assign_quotas>(gpu, count * kBlockSize, stream, selection, within, quotas);
    launch<gather_in_segments>(gpu, threads, stream, selection, quotas);
  }
  queue_download(nearest, selection.nearest, count * wanted, stream);
  FLSH_CHECK(cudaStreamSynchronize(stream));
}

}  // namespace flsh::cuda
