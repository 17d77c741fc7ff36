// The fused kernels: they embed, quantise, multiply on the tensor cores, filter, recheck and write codes. No
// sum goes to memory. slab/shape.hpp says what a block, a warp and a lane own.
//
// For each chunk of a tile, every warp quantises one strip into shared memory. After one barrier, every warp
// multiplies all the strips by its own slab's weights. Meanwhile the next chunk is on its way to registers.
// There are two buffers of digits, so a warp may begin to fill one while others still read the other.

#include "project/kernels.hpp"
#include "project/slab/encoder.cuh"
#include "project/tensor/short_filters.cuh"

namespace flsh::cuda {
namespace {

/// Starts the loads of this thread's share of a tile's first chunk, unless the block has run out of tiles.
template <int kCount>
__device__ __forceinline__ void prefetch(const FormulaReader& reader, const Place& place,
                                         Quad<float> (&quads)[kCount]) {
  const int k = place.rows > 0 ? coordinate_of_reader() : reader.dim();
  reader.fetch_passes(place.row_to_read(row_of_reader()), k, quads);
}

/// The block's copy of the tables of a row that fits in one panel. Every thread of the block calls it.
__device__ CoordinateTables cache_tables(const RowFormula& rows) {
  __shared__ __align__(16) double doubles[2][kPanelCoordinates];
  __shared__ __align__(16) float floats[3][kPanelCoordinates];
  const int k = Block::rank();
  if (rows.kind != RowFormula::Kind::stored && k < rows.dim) {
    doubles[0][k] = rows.tables.terms[k];
    doubles[1][k] = rows.tables.scales[k];
    if (rows.kind == RowFormula::Kind::floats) {
      floats[0][k] = rows.tables.center_high[k];
      floats[1][k] = rows.tables.center_low[k];
      floats[2][k] = rows.tables.float_scales[k];
    }
  }
  Block::sync();
  return {doubles[0], doubles[1], floats[0], floats[1], floats[2]};
}

/// Up to 64 coordinates. The weights stay in registers from tile to tile, and each strip's sums go straight
/// to the epilogue, which leaves room for two blocks on a multiprocessor.
template <class Writer>
__global__ void __launch_bounds__(kBlockSize, kMostBlocksInMultiprocessor)
    project_short_rows(const __grid_constant__ Encoding encoding, Schedule schedule, DigitTables digits) {
  using Filter =
      std::conditional_t<std::is_same_v<Writer, SignWriter>, ShortSignFilter, ShortFloorFilter<Writer>>;
  __shared__ DigitChunk<1> chunks[2];
  __shared__ RowBounds bounds[2];
  int buffer = 0;
  const FormulaReader reader(encoding.rows, cache_tables(encoding.rows));
  Place place = schedule.first();
  Quad<float> quads[kPassesInPanel];
  prefetch(reader, place, quads);
  SlabWeights<1> weights(digits, first_hash_to_load(encoding, place), 0);
  Filter filter(encoding, digits, place);

  FLSH_ROLLED
  for (; place.rows > 0; place = schedule.next(place), buffer ^= 1) {
    DigitChunk<1>& chunk = chunks[buffer];
    Quantiser<Filter::kIsFine> quantiser;
    reader.estimate_passes(place.row_to_read(row_of_reader()), coordinate_of_reader(), quads);
    const float unit = quantiser.template add_chunk<1>(quads, reader.dim(), chunk);
    prefetch(reader, schedule.next(place), quads);
    const float bound = quantiser.finish(encoding, reader, place, bounds[buffer]);
    filter.begin_tile(place, buffer, bound, unit);
    const TileFacts facts = share_bounds(bounds[buffer], bound);

    const auto add_strip = [&](Writer& writer, int strip) {
      filter.add_strip(writer, weights, chunk, facts.bounds, strip);
    };
    const auto reload = [&] {
      weights = {digits, first_hash_to_load(encoding, place), 0};
      prefetch(reader, schedule.next(place), quads);
    };
    encode_tile<Writer>(encoding, reader, place, facts, lanes_in_recheck(kPanelCoordinates), add_strip,
                        reload);
  }
}

template <int kPanels>
__device__ __forceinline__ void add_products(const SlabWeights<kPanels>& weights,
                                             const DigitChunk<kChunkPanels>& chunk, const Place& place,
                                             StripSums<float> (&totals)[kStrips]) {
#pragma unroll
  for (int strip = 0; strip < kStrips; ++strip) {
    // This branch also keeps ptxas from overlapping more than two strips, which would spill registers.
    if (strip % 2 == 0 && strip * kStripRows >= place.rows) return;
    totals[strip] = rescale(weights.template multiply<false>(chunk, strip), of_lane_rows(chunk.units, strip),
                            &totals[strip]);
  }
}

/// Any number of coordinates. A lane adds each chunk's 64 integer sums to as many floats.
template <class Writer>
__global__ void __launch_bounds__(kBlockSize, 1)
    project_long_rows(const __grid_constant__ Encoding encoding, Schedule schedule, DigitTables digits) {
  constexpr int kChunkSize = kChunkPanels * kPanelCoordinates;
  __shared__ DigitChunk<kChunkPanels> chunks[2];
  __shared__ RowBounds bounds;
  int buffer = 0;
  const FormulaReader reader(encoding.rows, encoding.rows.tables);
  Place place = schedule.first();
  Quad<float> quads[kChunkPanels * kPassesInPanel];
  prefetch(reader, place, quads);

  FLSH_ROLLED
  for (; place.rows > 0; place = schedule.next(place)) {
    StripSums<float> totals[kStrips] = {};
    Quantiser<false> quantiser;
    const int row = place.row_to_read(row_of_reader());
    const auto add_chunk = [&](auto panel_count, int first) {
      constexpr int kPanels = decltype(panel_count)::value;
      // The weights are not needed until after the barrier, so their loads overlap the quantising.
      const SlabWeights<kPanels> weights(digits, first_hash_to_load(encoding, place),
                                         first / kPanelCoordinates);
      auto& chunk = chunks[buffer];
      quantiser.add_chunk<kPanels>(quads, min(reader.dim() - first, kChunkSize), chunk);
      if (kPanels == kChunkPanels && first + kChunkSize < reader.dim()) {
        reader.fetch_passes(row, first + kChunkSize + coordinate_of_reader(), quads);
      } else {
        prefetch(reader, schedule.next(place), quads);
      }
      Block::sync();
      if (has_slab(encoding, place)) add_products(weights, chunk, place, totals);
    };
    FLSH_ROLLED
    for (int first = 0; first < reader.dim(); first += kChunkSize, buffer ^= 1) {
      reader.estimate_passes(row, first + coordinate_of_reader(), quads);
      if (reader.dim() - first > kPanelCoordinates) {
        add_chunk(std::integral_constant<int, kChunkPanels>{}, first);
      } else {
        add_chunk(std::integral_constant<int, 1>{}, first);
      }
    }

    const auto filters = load_filters<Writer>(encoding, place, digits.units, digits.errors);
    const TileFacts facts = share_bounds(bounds, quantiser.finish(encoding, reader, place, bounds));
    const auto add_strip = [&](Writer& writer, int strip) {
      writer.add_strip(strip, totals[strip], of_lane_rows(bounds.first, strip), filters);
    };
    encode_tile<Writer>(encoding, reader, place, facts, encoding.lanes_in_recheck, add_strip, [] {});
  }
}

}  // namespace

void launch_tensor_kernel(const Encoding& encoding, Output output, const DigitTables& digits, const Gpu& gpu,
                          cudaStream_t stream) {
  with_writer(output, [&](auto writer) {
    using Writer = typename decltype(writer)::Type;
    if (encoding.rows.dim <= kPanelCoordinates) {
      launch_on_tiles<project_short_rows<Writer>>(gpu, stream, encoding, digits);
    } else {
      launch_on_tiles<project_long_rows<Writer>>(gpu, stream, encoding, digits);
    }
  });
}

}  // namespace flsh::cuda
