#include "project/slab/place.cuh"
#include "project/tensor/digit_weights.hpp"
#include "project/tensor/digits.hpp"
#include "row_formula.hpp"

namespace flsh::cuda {
namespace {

/// Covers the roundings of the bound itself, which is computed in float32.
constexpr double kBoundSlack = 1 + 0x1p-6;

/// The float32 roundings that a sum meets besides one for each chunk: docs/exactness.md lists them.
constexpr int kOtherRoundings = 16 + kEstimateRoundings;

/// The first byte of a weight's high digit. The layout is that of the first operand of mma.m16n8k32, with the
/// hashes ordered so that each lane's four sums are of neighbouring hashes.
__device__ std::int64_t place_of_weight(unsigned hash, unsigned coordinate, int panels) {
  const int panel = hash / kSlabHashes * panels + coordinate / kPanelCoordinates;
  const int fragment = fragment_of(hash / 2 % 2, coordinate / kMmaCoordinates % 2, false);
  const int lane = hash % kSlabHashes / kQuad * kLanesInRow + coordinate / kQuad % kLanesInRow;
  const int word = hash % 2 + 2 * (coordinate / kCoordinatesInPass % 2);
  return ((std::int64_t{panel} * kFragmentsInPanel + fragment) * kWarpSize + lane) * 16 + word * 4 +
         coordinate % kQuad;
}

/// A warp owns a hash, and a thread every 32nd of its weights.
__global__ void __launch_bounds__(kBlockSize) split_weights(WeightTables weights, int dim, DigitTables out) {
  const auto add = [](double a, double b) { return a + b; };
  for (int hash = Warp::place_in_grid(); hash < weights.hash_stride; hash += Warp::teams_in_grid()) {
    const float* own = weights.by_hash + hash * weights.coordinate_stride;
    // Sparse weights may all be 0.
    float largest = 0x1p-20F;
    FLSH_ROLLED
    for (int k = Warp::rank(); k < dim; k += kWarpSize) largest = fmaxf(largest, fabsf(own[k]));
    const double scale =
        double{kLargestQuantum} / Warp::reduce(largest, [](float a, float b) { return fmaxf(a, b); });

    double quanta = 0;
    double lows = 0;
    double residuals = 0;
    FLSH_ROLLED
    for (int k = Warp::rank(); k < dim; k += kWarpSize) {
      const double scaled = own[k] * scale;
      const int quantum = __double2int_rn(scaled);
      auto* high = reinterpret_cast<std::int8_t*>(out.fragments) + place_of_weight(hash, k, out.panels);
      high[0] = static_cast<std::int8_t>(high_digit(quantum));
      high[kWarpSize * sizeof(uint4)] = static_cast<std::int8_t>(low_digit(quantum));
      quanta += quantum * quantum;
      lows += low_digit(quantum) * low_digit(quantum);
      residuals += (quantum - scaled) * (quantum - scaled);
    }
    const double norm = sqrt(Warp::reduce(quanta, add));
    const double roundings = (divide_up(out.panels, kChunkPanels) + kOtherRoundings) * 0x1p-24 * norm;
    const double of_quanta = norm / kRoundingErrorFactor;
    const double of_residuals = (sqrt(Warp::reduce(residuals, add)) + roundings) / kCoordinateFactor;
    const double of_roundings = of_quanta * of_quanta + of_residuals * of_residuals;
    const double of_lows = Warp::reduce(lows, add);
    if (Warp::rank() != 0) continue;
    // The kernel's sums count in 256s.
    const double slack = (kBoundSlack + dim * 0x1p-24) / kDigitBase;
    out.units[hash] = static_cast<float>(kDigitBase / scale);
    out.errors[hash] = static_cast<float>(sqrt(of_roundings + of_lows) * slack);
    // Dropping the last 8 bits of low * low loses under 256, and a row's factor is at least this many quanta.
    constexpr double kLeastRowFactor = kRoundingErrorFactor / 2;
    out.errors_with_lows[hash] =
        static_cast<float>((sqrt(of_roundings) + kDigitBase / kLeastRowFactor) * slack);
  }
}

}  // namespace

OwnedTables<DigitTables> make_digit_weights(const Planning& planning, const WeightTables& weights) {
  const std::int64_t panels = divide_up(planning.dim, kPanelCoordinates);
  const std::int64_t digit_count = 2 * panels * kPanelCoordinates * weights.hash_stride;
  OwnedTables<DigitTables> digits([&](Arena& arena) {
    return DigitTables{reinterpret_cast<uint4*>(arena.take<std::int8_t>(digit_count)),
                       static_cast<int>(panels), arena.take<float>(weights.hash_stride),
                       arena.take<float>(weights.hash_stride), arena.take<float>(weights.hash_stride)};
  });
  FLSH_CHECK(cudaMemsetAsync(digits.tables.fragments, 0, digit_count, planning.stream));
  launch<split_weights>(planning.gpu, std::int64_t{weights.hash_stride} * kWarpSize, planning.stream, weights,
                        static_cast<int>(planning.dim), digits.tables);
  FLSH_CHECK(cudaStreamSynchronize(planning.stream));
  return digits;
}

}  // namespace flsh::cuda
