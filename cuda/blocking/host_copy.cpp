#include "blocking/host_copy.hpp"

#include <algorithm>
#include <atomic>
#include <cstring>

#include "base/thread_pool.hpp"

namespace flsh::cuda {
namespace {

/// What a thread claims at a time. By estimate it takes 30 microseconds, a few times what waking a thread
/// does.
constexpr std::int64_t kPieceBytes = std::int64_t{256} << 10;

/// By estimate, this many copy faster than PCIe 5 carries, and more would only contend for memory.
constexpr int kMostCopyingThreads = 8;

/// Shares out a view's elements, numbered row by row. Calls copy(offset in the view, number, count) for runs
/// of elements that are evenly spaced in the view: parts of rows, or of the whole if it is packed.
template <class Copy>
void for_each_run(const ArrayView& view, int threads, const Copy& copy) {
  const std::int64_t size = view.rows * view.columns;
  const std::int64_t columns = is_packed(view) ? size : view.columns;
  const std::int64_t piece = kPieceBytes / size_of(view.type);
  const std::int64_t team = std::min<std::int64_t>({threads, kMostCopyingThreads, size / piece});
  std::atomic<std::int64_t> next = 0;
  run_together(static_cast<int>(team), [&] {
    for (std::int64_t first = 0; (first = next.fetch_add(piece)) < size;) {
      const std::int64_t end = std::min(first + piece, size);
      for (std::int64_t row = first / columns, column = first % columns; first < end; ++row, column = 0) {
        const std::int64_t count = std::min(end - first, columns - column);
        copy(row * view.row_stride + column * (is_packed(view) ? 1 : view.column_stride), first, count);
        first += count;
      }
    }
  });
}

template <class Element>
void pack_elements(const ArrayView& view, std::byte* packed, int threads) {
  const bool is_contiguous = is_packed(view) || view.column_stride == 1;
  for_each_run(view, threads, [&](std::int64_t offset, std::int64_t first, std::int64_t count) {
    const Element* from = static_cast<const Element*>(view.data) + offset;
    std::byte* to = packed + first * sizeof(Element);
    if (is_contiguous) {
      std::memcpy(to, from, count * sizeof(Element));
      return;
    }
    const std::int64_t stride = view.column_stride;
    for (std::int64_t i = 0; i < count; ++i)
      std::memcpy(to + i * sizeof(Element), from + i * stride, sizeof(Element));
  });
}

}  // namespace

bool is_packed(const ArrayView& view) {
  return (view.columns == 1 || view.column_stride == 1) &&
         (view.rows == 1 || view.row_stride == view.columns);
}

void pack(const ArrayView& view, std::byte* packed, int threads) {
  if (size_of(view.type) == 1) {
    pack_elements<std::uint8_t>(view, packed, threads);
  } else if (size_of(view.type) == 4) {
    pack_elements<std::uint32_t>(view, packed, threads);
  } else {
    pack_elements<std::uint64_t>(view, packed, threads);
  }
}

void unpack(const std::byte* packed, const MutableArrayView& out, int threads) {
  const std::int64_t size = size_of(out.type);
  for_each_run(out, threads, [&](std::int64_t offset, std::int64_t first, std::int64_t count) {
    std::memcpy(static_cast<std::byte*>(out.data) + offset * size, packed + first * size, count * size);
  });
}

}  // namespace flsh::cuda
