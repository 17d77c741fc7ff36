// Cross-polytope codes, with one item in each lane. format::rotate is rounds of sign flips and a fast
// Hadamard transform. Each pass over memory does several of the transform's strides in registers.

#include <array>
#include <memory>

#include "core/families/cross_polytope.hpp"
#include "cpu/code_writer.hpp"
#include "cpu/stages.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/project/cross_polytope.cpp"
#include <hwy/foreach_target.h>

#include "cpu/project/columns-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace flsh::cpu::HWY_NAMESPACE {
namespace {

/// For each byte of flips, the sign bits of its 8 coordinates.
constexpr auto kSignBits = [] {
  std::array<std::array<float, 8>, 256> table{};
  for (std::size_t byte = 0; byte < table.size(); ++byte) {
    for (std::size_t bit = 0; bit < 8; ++bit) table[byte][bit] = (byte >> bit & 1U) != 0 ? -0.0F : 0.0F;
  }
  return table;
}();

template <int kSize>
HWY_INLINE void hadamard(FloatVector (&y)[kSize]) {
  FLSH_UNROLL for (int stride = 1; stride < kSize; stride *= 2) {
    FLSH_UNROLL for (int k = 0; k < kSize; ++k) {
      if ((k & stride) != 0) continue;
      const FloatVector sum = hn::Add(y[k], y[k | stride]);
      y[k | stride] = hn::Sub(y[k], y[k | stride]);
      y[k] = sum;
    }
  }
}

/// A round's flips, and its strides 1, 2 and 4.
void first_pass(const float* from, const std::uint32_t* flips, std::int64_t size, float* to) {
  const Floats d;
  for (std::int64_t k = 0; k < size; k += 8) {
    const float* signs = kSignBits[flips[k / 32 * format::kRotationRounds] >> k % 32 & 0xffU].data();
    FloatVector y[8];
    FLSH_UNROLL for (int i = 0; i < 8; ++i) y[i] =
        hn::Xor(hn::Load(d, from + (k + i) * kLanes), hn::Set(d, signs[i]));
    hadamard(y);
    FLSH_UNROLL for (int i = 0; i < 8; ++i) hn::Store(y[i], d, to + (k + i) * kLanes);
  }
}

/// Does the log2(kSize) strides from `stride` on, and returns the next one.
template <int kSize>
std::int64_t later_pass(float* values, std::int64_t size, std::int64_t stride) {
  const Floats d;
  const std::int64_t step = stride * kLanes;
  for (float* block = values; block != values + size * kLanes; block += kSize * step) {
    for (float* at = block; at != block + step; at += kLanes) {
      FloatVector y[kSize];
      FLSH_UNROLL for (int i = 0; i < kSize; ++i) y[i] = hn::Load(d, at + i * step);
      hadamard(y);
      FLSH_UNROLL for (int i = 0; i < kSize; ++i) hn::Store(y[i], d, at + i * step);
    }
  }
  return stride * kSize;
}

FloatVector largest_magnitude(const float* values, std::int64_t size) {
  const Floats d;
  FloatVector largest[8];
  set_to_zero(d, largest);
  for (std::int64_t k = 0; k < size; k += 8) {
    FLSH_UNROLL for (int i = 0; i < 8; ++i) largest[i] =
        hn::Max(largest[i], hn::Abs(hn::Load(d, values + (k + i) * kLanes)));
  }
  FLSH_UNROLL for (int i = 1; i < 8; ++i) largest[0] = hn::Max(largest[0], largest[i]);
  return largest[0];
}

struct PolytopeTables {
  PolytopeTables(const Spec& spec, std::int64_t dim)
      : hashes(spec.hashes), rotations(spec, dim), writer(spec) {}

  std::int64_t hashes;
  core::Rotations rotations;
  IntegerWriter writer;
};

class PolytopeEncoder final : public Encoder {
 public:
  explicit PolytopeEncoder(const PolytopeTables& tables)
      : tables_(tables), size_(tables.rotations.size), columns_(tables.rotations.dim, size_) {
    rotated_.reserve(size_ * kLanes);
    codes_.reserve(tables.hashes * kLanes);
  }

  void encode(const Tile& tile, const OutputRows& out, const Upcoming& /*upcoming*/) override {
    for (std::int64_t first = 0; first < tile.rows; first += kLanes) {
      const std::int64_t rows = columns_.load(tile, first);
      scale();
      for (std::int64_t hash = 0; hash < tables_.hashes; ++hash) {
        rotate(tables_.rotations.flips_of(hash));
        choose_axes(codes_.data() + hash);
      }
      for (std::int64_t row = 0; row < rows; ++row)
        tables_.writer(codes_.data() + row * tables_.hashes, out.row<std::byte>(first + row));
    }
  }

 private:
  void scale() {
    const Floats d;
    HWY_ALIGN float scales[kLanes];
    hn::Store(largest_magnitude(columns_.at(0), size_), d, scales);
    for (float& scale : scales) scale = format::rotation_scale(scale);
    for (std::int64_t k = 0; k < size_; ++k)
      hn::Store(hn::Mul(hn::Load(d, columns_.at(k)), hn::Load(d, scales)), d, columns_.at(k));
  }

  void rotate(const std::uint32_t* flips) {
    float* y = rotated_.data();
    for (int round = 0; round < format::kRotationRounds; ++round) {
      first_pass(round == 0 ? columns_.at(0) : y, flips + round, size_, y);
      for (std::int64_t stride = 8; stride < size_;) {
        const std::int64_t rest = size_ / stride;
        // No pass is left with a single stride. Only at a stride of 8 may one hold 16 vectors: farther apart,
        // they would all fall in one set of the cache.
        if (kRegisters == 32 && stride == 8 && rest >= 16 && rest != 32) {
          stride = later_pass<16>(y, size_, stride);
        } else {
          stride =
              rest == 4 || rest == 16 ? later_pass<4>(y, size_, stride) : later_pass<8>(y, size_, stride);
        }
      }
    }
  }

  void choose_axes(std::int32_t* codes) const {
    const Floats d;
    const Integers di;
    const float* y = rotated_.data();
    const FloatVector largest = largest_magnitude(y, size_);
    IntegerVector axis = hn::Zero(di);
    IntegerVector place = hn::Set(di, static_cast<std::int32_t>(size_));
    for (std::int64_t k = size_ - 1; k >= 0; --k) {
      place = hn::Sub(place, hn::Set(di, 1));
      axis = hn::IfThenElse(hn::RebindMask(di, hn::Eq(hn::Abs(hn::Load(d, y + k * kLanes)), largest)), place,
                            axis);
    }
    HWY_ALIGN std::int32_t axes[kLanes];
    hn::Store(axis, di, axes);
    for (std::int64_t row = 0; row < kLanes; ++row)
      codes[row * tables_.hashes] = format::axis_code(axes[row], y[axes[row] * kLanes + row]);
  }

  const PolytopeTables& tables_;
  std::int64_t size_;
  Columns<1> columns_;
  Buffer<float> rotated_;
  Buffer<std::int32_t> codes_;
};

}  // namespace

std::unique_ptr<FamilyPlan> plan_cross_polytope(const Spec& spec, std::int64_t dim,
                                                const Settings& /*settings*/) {
  return std::make_unique<PlanOf<FamilyPlan, PolytopeTables, PolytopeEncoder>>(spec, dim);
}

}  // namespace flsh::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

FLSH_DISPATCH(plan_cross_polytope, (const Spec& spec, std::int64_t dim, const Settings& settings),
              (spec, dim, settings))
