#pragma once

#include "faults.cuh"
#include "flsh/format/identity.hpp"

namespace flsh::cuda {

/// How values become coordinates, one for one.
struct IdentityRule {
  const double* center;
  int center_size;       ///< 1, or the dimension.
  const double* scales;  ///< Null for vectors.
  bool take_log;

  struct Room {
    double center[1024];
    double scales[1024];
  };

  /// The rule for a block to use, which every thread of it must ask for.
  __device__ IdentityRule cached_in(Room& room, int dim) const {
    const IdentityRule rule{cached(center, center_size, room.center), center_size,
                            scales == nullptr ? nullptr : cached(scales, dim, room.scales), take_log};
    Block::sync();
    return rule;
  }

  __device__ double center_at(int k) const { return center[center_size == 1 ? 0 : k]; }
  __device__ double scale_at(int k) const { return scales == nullptr ? 1 : scales[k]; }

  /// A row's fault, found the slow way by a whole warp.
  __device__ RowStatus fault_of(const ArrayView& values, int row) const {
    const core::Run run{values.data, values.type, row * values.row_stride, values.column_stride};
    RowStatus status = RowStatus::ok;
    FLSH_ROLLED
    for (int k = Warp::rank(); k < values.columns; k += kWarpSize) {
      status = format::first_fault(status, format::value_status(run[k], take_log));
      if (!format::is_finite(format::identity_coordinate(run[k], take_log, center_at(k), scale_at(k))))
        status = format::first_fault(status, RowStatus::overflow);
    }
    return agree_on<Warp>(status);
  }
};

}  // namespace flsh::cuda
