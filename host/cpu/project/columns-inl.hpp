#if defined(FLSH_CPU_COLUMNS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FLSH_CPU_COLUMNS_INL
#undef FLSH_CPU_COLUMNS_INL
#else
#define FLSH_CPU_COLUMNS_INL
#endif

#include "base/buffer.hpp"
#include "core/families/error_filter.hpp"
#include "cpu/simd-inl.hpp"
#include "cpu/stages.hpp"

HWY_BEFORE_NAMESPACE();
namespace flsh::cpu::HWY_NAMESPACE {

/// A few rows of a tile, transposed so that each lane holds one item. A kernel then takes the same steps in
/// every lane, and needs no shuffles, nor sums or maxima across lanes.
template <int kVectors>
class Columns {
 public:
  static constexpr std::int64_t kRows = kVectors * kLanes;
  static_assert(kTileRows % kRows == 0);

  /// Coordinates from `dim` up to `padded_dim` are zero.
  Columns(std::int64_t dim, std::int64_t padded_dim) : dim_(dim) {
    const std::int64_t size = round_up(padded_dim, kLanes) * kRows;
    std::fill_n(values_.reserve(size), size, 0.0F);
  }

  /// Takes the rows from `first`, and returns how many there are. Spare lanes repeat the last of them.
  std::int64_t load(const Tile& tile, std::int64_t first) {
    for (std::int64_t v = 0; v < kVectors; ++v) {
      for (std::int64_t k = 0; k < dim_; k += kLanes) {
        FloatVector square[kLanes];
        FLSH_UNROLL for (int i = 0; i < kLanes; ++i) {
          const std::int64_t row = std::min(first + v * kLanes + i, tile.rows - 1);
          square[i] = load_padded(tile.data + row * tile.stride + k, dim_ - k, 0.0F);
        }
        transpose(Floats(), square);
        FLSH_UNROLL for (int i = 0; i < kLanes; ++i) hn::Store(square[i], Floats(), at(k + i) + v * kLanes);
      }
    }
    return std::min(kRows, tile.rows - first);
  }

  /// Coordinate `k` of every row.
  float* at(std::int64_t k) const { return values_.data() + k * kRows; }

  /// core::item_bound() of every row.
  void set_item_bounds(float* bounds) const {
    const Floats d;
    FloatVector squares[kVectors];
    set_to_zero(d, squares);
    for (std::int64_t k = 0; k < dim_; ++k) {
      FLSH_UNROLL for (int v = 0; v < kVectors; ++v) {
        const FloatVector value = hn::Load(d, at(k) + v * kLanes);
        squares[v] = hn::MulAdd(value, value, squares[v]);
      }
    }
    FLSH_UNROLL for (int v = 0; v < kVectors; ++v) hn::StoreU(squares[v], d, bounds + v * kLanes);
    for (std::int64_t row = 0; row < kRows; ++row) bounds[row] = core::item_bound(bounds[row]);
  }

 private:
  std::int64_t dim_;
  Buffer<float> values_;
};

}  // namespace flsh::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
