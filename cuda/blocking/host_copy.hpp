#pragma once

// Copies between the caller's memory and pinned buffers. One thread copies more slowly than the bus carries,
// so several share a large copy.

#include <cstddef>
#include <cstdint>

#include "flsh/array.hpp"

namespace flsh::cuda {

inline std::int64_t row_bytes(const ArrayView& view) { return view.columns * size_of(view.type); }
inline std::int64_t packed_bytes(const ArrayView& view) { return view.rows * row_bytes(view); }

/// Whether it is row-major with no gaps.
bool is_packed(const ArrayView& view);

/// Copies a view with any strides to a row-major buffer with no gaps.
void pack(const ArrayView& view, std::byte* packed, int threads);

/// The reverse, for a view whose only gaps are between its rows.
void unpack(const std::byte* packed, const MutableArrayView& out, int threads);

}  // namespace flsh::cuda
