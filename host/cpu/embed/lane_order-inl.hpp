// An argsort of a few short rows, one in each lane, for values that must keep their weights. Each value's
// lowest bits are replaced by its index in the row, so that a plain sort carries the index along.

#if defined(FLSH_CPU_LANE_ORDER_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FLSH_CPU_LANE_ORDER_INL
#undef FLSH_CPU_LANE_ORDER_INL
#else
#define FLSH_CPU_LANE_ORDER_INL
#endif

#include <bit>
#include <span>

#include "base/buffer.hpp"
#include "core/batch/batch_view.hpp"
#include "cpu/embed/lane_sort-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace flsh::cpu::HWY_NAMESPACE {

class LaneOrder {
 public:
  static constexpr std::int64_t kLongestRow = 1024;

  /// Takes up to kDoubleLanes rows, in order of size.
  void sort(std::span<const core::Item> rows) {
    const std::int64_t size = rows.back().size;
    double* const tagged = tagged_.reserve(size * kDoubleLanes);
    const double* lanes[kDoubleLanes];
    for (std::int64_t lane = 0; lane < kDoubleLanes; ++lane) {
      lanes[lane] = tagged + lane * size;
      sizes_[lane] = lane < std::ssize(rows) ? rows[lane].size : 0;
      for (std::int64_t i = 0; i < sizes_[lane]; ++i) {
        const auto bits = std::bit_cast<std::int64_t>(rows[lane].values[i]);
        tagged[lane * size + i] = std::bit_cast<double>((bits & -kLongestRow) | i);
      }
    }
    LaneSorter<double>::sort(lanes, sizes_, size, keys_.reserve(sort_room(size) * kLanes), probes_);
  }

  /// The indices of a row's values in ascending order, except that values which differ only in their lowest
  /// bits may be swapped. Empty if a value is not finite. It lasts until the next call.
  std::span<const std::uint16_t> places(std::int64_t lane) {
    const std::size_t size = probes_[lane] == 0 ? sizes_[lane] : 0;
    for (std::size_t rank = 0; rank < size; ++rank) {
      places_[rank] = std::bit_cast<std::uint64_t>(keys_.data()[rank * kLanes + lane]) % kLongestRow;
    }
    return {places_, size};
  }

 private:
  Buffer<double> tagged_;
  Buffer<double> keys_;
  std::int64_t sizes_[kDoubleLanes] = {};
  double probes_[kDoubleLanes] = {};
  std::uint16_t places_[kLongestRow];
};

}  // namespace flsh::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
