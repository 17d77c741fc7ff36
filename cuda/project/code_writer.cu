#include "faults.cuh"
#include "project/code_writer.cuh"
#include "project/outputs.cuh"

namespace flsh::cuda {
namespace {

/// A warp owns a row.
__global__ void __launch_bounds__(kBlockSize)
    write_codes(Tile tile, Matrix<std::int32_t> found, KeysOr<IntegerOutput> output, OutputRows out) {
  const auto hashes = static_cast<int>(found.columns);
  output.prepare(hashes);
  Block::sync();
  for (int row = Warp::place_in_grid(); row < found.rows; row += Warp::teams_in_grid()) {
    const bool is_good = !isnan(row_bound(tile, row));
    if (!is_good && Warp::rank() == 0) report(tile.faults, row, RowStatus::not_finite);
    for (int first = 0; first < hashes; first += kStepHashes) {
      StepCodes codes;
#pragma unroll
      for (int i = 0; i < kCodesInLane; ++i) {
        const int hash = first + place_in_step(i);
        codes[i] = is_good && hash < hashes ? found.data[row * found.stride + hash] : 0;
      }
      output.store(codes, first, hashes, out.row<std::byte>(row));
    }
  }
}

}  // namespace

void write_integer_codes(const Tile& tile, const Matrix<std::int32_t>& codes, const Keys& keys,
                         const OutputRows& out, const Gpu& gpu, cudaStream_t stream) {
  launch<write_codes>(gpu, codes.rows * kWarpSize, stream, tile, codes, {keys.table()}, out);
}

}  // namespace flsh::cuda
