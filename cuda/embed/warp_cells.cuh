#pragma once

// Short items without weights: the common case, sorted in registers.

#include "embed/cells_rule.cuh"
#include "embed/sort.cuh"

namespace flsh::cuda {

/// A warp's sorted samples. A gap after every 16 spreads the lanes' runs over the banks.
struct SortedSamples {
  static constexpr int kSlots = kWarpSamples + kWarpSamples / 16;
  double* slots;

  __device__ double& operator()(int rank) const {
    const auto place = static_cast<unsigned>(rank);
    return slots[place + place / 16];
  }
};

/// What fills up a row, to sort last.
template <class T>
inline constexpr T kLargest = std::numeric_limits<T>::max();

template <int kCount, class T>
__device__ __forceinline__ RowStatus load_sorted(const core::Run& values, int size, bool take_log,
                                                 const SortedSamples& sorted) {
  decltype(to_key(T{})) keys[kCount];
  const T* own = values.first<T>() + Warp::rank() * values.stride;
  bool is_finite = true;
#pragma unroll
  for (int i = 0; i < kCount; ++i, own += kWarpSize * values.stride) {
    const T value = i * kWarpSize + Warp::rank() < size ? *own : kLargest<T>;
    is_finite &= format::is_finite(value);
    keys[i] = to_key(value);
  }
  if (Warp::any(!is_finite)) return RowStatus::not_finite;
  sort_in_registers(keys);
  if (take_log && Warp::any(keys[0] <= 0)) return RowStatus::not_positive;
#pragma unroll
  for (int i = 0; i < kCount; ++i) sorted(Warp::rank() * kCount + i) = from_key(keys[i]);
  return RowStatus::ok;
}

template <class T>
__device__ __forceinline__ RowStatus load_sorted(const core::Run& values, int size, bool take_log,
                                                 const SortedSamples& sorted) {
  static_assert(kWarpSamples == 8 * kWarpSize);
  if (size <= kWarpSize) return load_sorted<1, T>(values, size, take_log, sorted);
  if (size <= 2 * kWarpSize) return load_sorted<2, T>(values, size, take_log, sorted);
  if (size <= 4 * kWarpSize) return load_sorted<4, T>(values, size, take_log, sorted);
  return load_sorted<8, T>(values, size, take_log, sorted);
}

/// A warp owns a row: a thread holds up to 8 of its samples, then every 32nd cell. It passes over rows that
/// are not short, and rejects those whose offsets are bad.
template <class T>
__global__ void __launch_bounds__(kBlockSize)
    embed_short_rows(BoundedItems rows, CellsRule global_rule, Embeddings out) {
  __shared__ CellsRule::Room room;
  __shared__ double slots[kWarpsInBlock][SortedSamples::kSlots];
  const CellsRule rule = global_rule.cached_in(room);
  const SortedSamples sorted{slots[Warp::place_in_block()]};

  for (int row = Warp::place_in_grid(); row < rows.items.count; row += Warp::teams_in_grid()) {
    const core::Item item = rows[row];
    if (item.size > kWarpSamples) continue;
    const auto size = static_cast<int>(item.size);
    RowStatus status = item.status;
    if (status == RowStatus::ok) status = load_sorted<T>(item.values, size, rule.take_log, sorted);
    if (status == RowStatus::ok) {
      Warp::sync();
      if (rule.take_log) {
        FLSH_ROLLED
        for (int i = Warp::rank(); i < size; i += kWarpSize) sorted(i) = format::log(sorted(i));
        Warp::sync();
      }
      status = rule.write<Warp>(sorted, format::BasicEqualLevels<int>{size}, out, row);
      Warp::sync();
    }
    if (status != RowStatus::ok) reject<Warp>(out, row, status);
  }
}

}  // namespace flsh::cuda
