#pragma once

// How kernels read a RowFormula. Both readers give quads that begin at a multiple of 4, with zeros past the
// last coordinate:
//
//   exact(row, k)      the definition's coordinates
//   estimate(row, k)   the same to within kEstimateRoundings, which is enough for the error filters
//
// The tensor kernel takes its estimates in two halves. fetch_passes() only starts the loads, so that other
// work hides their latency, and estimate_passes() finishes.

#include "core/batch/batch_view.hpp"
#include "flsh/format/identity.hpp"
#include "project/slab/place.cuh"
#include "row_formula.hpp"

namespace flsh::cuda {

__device__ inline Quad<float> quad_at(const float* first) {
  const float4 quad = *reinterpret_cast<const float4*>(first);
  return {quad.x, quad.y, quad.z, quad.w};
}

/// The same, for global memory that no thread of this launch writes.
__device__ inline Quad<float> load_quad(const float* first) {
  const float4 quad = __ldg(reinterpret_cast<const float4*>(first));
  return {quad.x, quad.y, quad.z, quad.w};
}

/// The same pointer. Without this nvcc works it out again inside each guarded load that uses it.
template <class T>
__device__ const T* computed_once(const T* pointer) {
  asm("" : "+l"(pointer));
  return pointer;
}

/// Reads RowFormula::Kind::stored.
class StoredReader {
 public:
  __device__ explicit StoredReader(const RowFormula& rows)
      : values_(static_cast<const float*>(rows.values)),
        stride_(rows.stride),
        dim_(rows.dim),
        has_whole_quads_(
            ((reinterpret_cast<std::uintptr_t>(values_) / sizeof(float)) | stride_ | dim_) % kQuad == 0) {}

  __device__ int dim() const { return dim_; }

  /// Whether the coordinates lie in memory as they are, in whole aligned quads.
  __device__ bool is_plain() const { return has_whole_quads_; }
  __device__ const float* start_of(int row) const { return values_ + row * stride_; }

  /// A quad from each of `kCount` passes.
  template <int kCount>
  __device__ __forceinline__ void fetch_passes(int row, int k, Quad<float> (&quads)[kCount]) const {
    const float* first = computed_once(start_of(row) + k);
    const int left = dim_ - k;
    if (has_whole_quads_ && left > (kCount - 1) * kCoordinatesInPass) {
#pragma unroll
      for (int pass = 0; pass < kCount; ++pass) quads[pass] = load_quad(first + pass * kCoordinatesInPass);
      return;
    }
    if (has_whole_quads_) {
#pragma unroll
      for (int pass = 0, at = 0; pass < kCount; ++pass, at += kCoordinatesInPass)
        quads[pass] = at < left ? load_quad(first + at) : Quad<float>{};
      return;
    }
#pragma unroll
    for (int pass = 0, at = 0; pass < kCount; ++pass, at += kCoordinatesInPass) {
#pragma unroll
      for (int i = 0; i < kQuad; ++i) quads[pass].values[i] = at + i < left ? __ldg(first + at + i) : 0;
    }
  }

  __device__ Quad<float> exact(int row, int k) const {
    Quad<float> quads[1];
    fetch_passes(row, k, quads);
    return quads[0];
  }

  __device__ Quad<float> estimate(int row, int k) const { return exact(row, k); }

  /// The fault of a coordinate that is not finite; none if it has been reported already.
  __device__ RowStatus fault(int /*row*/, int /*k*/) const { return RowStatus::not_finite; }

 private:
  const float* values_;
  std::int64_t stride_;
  int dim_;
  bool has_whole_quads_;
};

/// Reads any kind. All threads of a launch take the same branches, and one kernel for all kinds spares the
/// driver compiling one for each.
class FormulaReader {
 public:
  using Kind = RowFormula::Kind;

  /// `tables` may be a copy of the formula's in shared memory.
  __device__ FormulaReader(const RowFormula& rows, const CoordinateTables& tables)
      : rows_(rows), tables_(tables), floats_(rows) {}

  __device__ int dim() const { return rows_.dim; }

  __device__ bool is_plain() const { return rows_.kind == Kind::stored && floats_.is_plain(); }
  __device__ const float* start_of(int row) const { return floats_.start_of(row); }

  template <int kCount>
  __device__ __forceinline__ void fetch_passes(int row, int k, Quad<float> (&quads)[kCount]) const {
    // Past the last coordinate nothing is loaded.
    floats_.fetch_passes(row, rows_.kind == Kind::stored || rows_.kind == Kind::floats ? k : dim(), quads);
  }

  /// Turns what fetch_passes() gave into estimates.
  template <int kCount>
  __device__ __forceinline__ void estimate_passes(int row, int k, Quad<float> (&quads)[kCount]) const {
    if (rows_.kind == Kind::stored) return;
    if (rows_.kind == Kind::floats) {
#pragma unroll
      for (int pass = 0; pass < kCount; ++pass) center_and_scale(quads[pass], k + pass * kCoordinatesInPass);
    } else if (rows_.kind == Kind::lines) {
      const format::Line line = line_of(row);
#pragma unroll
      for (int pass = 0; pass < kCount; ++pass) quads[pass] = from_line(line, k + pass * kCoordinatesInPass);
    } else {
#pragma unroll
      for (int pass = 0; pass < kCount; ++pass)
        quads[pass] = from_doubles(row, k + pass * kCoordinatesInPass);
    }
  }

  __device__ Quad<float> estimate(int row, int k) const {
    Quad<float> quads[1];
    fetch_passes(row, k, quads);
    estimate_passes(row, k, quads);
    return quads[0];
  }

  __device__ Quad<float> exact(int row, int k) const {
    if (rows_.kind == Kind::lines) return from_line(line_of(row), k);
    if (rows_.kind == Kind::doubles) return from_doubles(row, k);
    const Quad<float> values = floats_.exact(row, k);
    if (rows_.kind == Kind::stored) return values;
    return by_definition(k, [&](int i, double center, double scale) {
      return format::identity_coordinate(values.values[i], false, center, scale);
    });
  }

  __device__ RowStatus fault(int row, int k) const {
    if (rows_.kind == Kind::lines) return isnan(line_of(row).location) ? RowStatus::ok : RowStatus::overflow;
    const core::Run values{rows_.values, rows_.kind == Kind::doubles ? Type::float64 : Type::float32,
                           row * rows_.stride, 1};
    return format::is_finite(values[k]) ? RowStatus::overflow : RowStatus::not_finite;
  }

 private:
  /// Most GPUs take 32 or 64 times as long over a double, which would outweigh all the rest of the kernel.
  __device__ void center_and_scale(Quad<float>& quad, int k) const {
    if (k >= dim()) return;
    const Quad<float> high = quad_at(tables_.center_high + k);
    const Quad<float> low = quad_at(tables_.center_low + k);
    const Quad<float> scales = quad_at(tables_.float_scales + k);
#pragma unroll
    for (int i = 0; i < kQuad; ++i) {
      const float coordinate = (quad.values[i] - high.values[i] - low.values[i]) * scales.values[i];
      quad.values[i] = i < dim() - k ? coordinate : 0;
    }
  }

  template <class Coordinate>
  __device__ Quad<float> by_definition(int k, const Coordinate& coordinate) const {
    Quad<float> quad{};
#pragma unroll
    for (int i = 0; i < kQuad; ++i) {
      if (i < dim() - k) quad.values[i] = coordinate(i, tables_.terms[k + i], tables_.scales[k + i]);
    }
    return quad;
  }

  __device__ Quad<float> from_doubles(int row, int k) const {
    const double* first = computed_once(static_cast<const double*>(rows_.values) + row * rows_.stride + k);
    return by_definition(k, [&](int i, double center, double scale) {
      return format::identity_coordinate(__ldg(first + i), false, center, scale);
    });
  }

  __device__ format::Line line_of(int row) const {
    const double2 line = __ldg(static_cast<const double2*>(rows_.values) + row);
    return {line.x, line.y};
  }

  __device__ Quad<float> from_line(const format::Line& line, int k) const {
    return by_definition(k, [&](int /*i*/, double standard, double scale) {
      return format::scaled(line.centered(standard, 0), scale);
    });
  }

  const RowFormula& rows_;
  CoordinateTables tables_;
  StoredReader floats_;
};

}  // namespace flsh::cuda
