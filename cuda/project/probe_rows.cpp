#include "project/probe_rows.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>
#include <span>

#include "project/tensor/digits.hpp"

namespace flsh::cuda {
namespace {

double sign_of(double value) { return value < 0 ? -1 : 1; }

/// The size of a row's coordinates. Sign codes take any.
double size_for(double width) { return width == 0 ? 1 : width; }

/// A row, in quanta, for which all three parts of the tensor path's error fall on `side`, and whose sum is as
/// near to `boundary` as its high digits can bring it.
std::vector<double> worst_row(std::span<const float> weights, double side, double boundary) {
  constexpr double kMostHigh = 126 * kDigitBase;
  const auto by_size = [&](std::size_t a, std::size_t b) {
    return std::abs(weights[a]) > std::abs(weights[b]);
  };
  std::vector<std::size_t> order(weights.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), by_size);
  const double scale = kLargestQuantum / std::max<double>(std::abs(weights[order[0]]), 0x1p-20);
  // One coordinate of each chunk is the largest quantum, so that the kernel takes the others as they are.
  const auto is_pinned = [](std::size_t k) {
    return k % (std::size_t{kChunkPanels} * kPanelCoordinates) == 0;
  };

  std::vector<double> row(weights.size());
  std::vector<double> highs(weights.size());
  double gap = boundary;
  for (std::size_t k = 0; k < row.size(); ++k) {
    const double quantum = std::nearbyint(weights[k] * scale);
    highs[k] = side * sign_of(quantum - weights[k] * scale) * kMostHigh;
    const double low = -side * sign_of(low_digit(static_cast<int>(quantum))) * 127;
    row[k] = is_pinned(k) ? kLargestQuantum : highs[k] + low - side * sign_of(quantum) * 0.49;
    gap -= row[k] * weights[k];
  }
  for (const std::size_t k : order) {
    if (is_pinned(k) || weights[k] == 0) continue;
    const double wanted = kDigitBase * std::nearbyint(gap / weights[k] / kDigitBase);
    const double step = std::clamp(highs[k] + wanted, -kMostHigh, kMostHigh) - highs[k];
    row[k] += step;
    gap -= step * weights[k];
  }
  return row;
}

}  // namespace

std::vector<float> hard_rows(const ProbedHashes& hashes) {
  const double quantum = size_for(hashes.width) / kLargestQuantum;
  std::vector<float> rows;
  for (std::int64_t row = 0; row < kHardRows; ++row) {
    const std::int64_t hash = row % std::ssize(hashes.offsets);
    const auto weights = std::span(hashes.weights).subspan(hash * hashes.stride, hashes.dim);
    const double boundary = hashes.width == 0 ? 0 : -hashes.offsets[hash] * kLargestQuantum;
    std::vector<double> quanta = worst_row(weights, row % 2 == 0 ? 1 : -1, boundary);
    if (row % 7 == 5) quanta[row % hashes.dim] = 1e4 * kLargestQuantum;
    if (row % 7 == 6) {
      std::transform(weights.begin(), weights.end(), quanta.begin(),
                     [](float weight) { return sign_of(weight) * kLargestQuantum; });
    }
    for (const double value : quanta) rows.push_back(static_cast<float>(value * quantum));
  }
  return rows;
}

std::vector<float> ordinary_rows(std::int64_t rows, std::int64_t dim, double width) {
  // Drawing every value afresh would take longer than the trial.
  constexpr std::size_t kPeriod = 8191;
  std::mt19937 engine(static_cast<unsigned>(dim));
  std::normal_distribution<double> normal(0, size_for(width) / std::sqrt(static_cast<double>(dim)));
  std::vector<float> values(rows * dim);
  for (std::size_t i = 0; i < values.size(); ++i)
    values[i] = i < kPeriod ? static_cast<float>(normal(engine)) : values[i - kPeriod];
  return values;
}

}  // namespace flsh::cuda
