#include <string>

#include "base/ordered_work.hpp"
#include "base/thread_pool.hpp"
#include "chunked_batch.hpp"
#include "flsh/distance.hpp"
#include "gil.hpp"

namespace flsh::python {
namespace {

/// One item of each pair.
struct Side {
  const char* name;
  const ChunkedBatch& items;
  const std::int64_t* rows;

  std::size_t batch_of(std::int64_t pair) const { return items.batch_of(rows[pair]); }

  /// The rows of some pairs, counted within the one batch that holds them all.
  std::vector<std::int64_t> rows_in_batch(std::int64_t first, std::int64_t end) const {
    std::vector<std::int64_t> found(rows + first, rows + end);
    const std::int64_t start = items.start(batch_of(first));
    for (std::int64_t& row : found) row -= start;
    return found;
  }

  /// The library names a bad row, but not its side.
  void blame_if_bad(const Spec& spec, std::int64_t pair) const {
    try {
      items.for_each_piece(rows[pair], 1,
                           [&](const Batch& one, std::int64_t) { distance(spec, one, 0, one, 0); });
    } catch (const RowError& error) {
      throw RowError(error.row(), error.status(), std::string("in ") + name + ", " + error.reason());
    }
  }
};

void measure(const Spec& spec, const Side& a, const Side& b, std::int64_t first, std::int64_t last,
             double* out) {
  for (std::int64_t end = first; first < last; first = end) {
    const std::size_t left = a.batch_of(first);
    const std::size_t right = b.batch_of(first);
    while (end < last && a.batch_of(end) == left && b.batch_of(end) == right) ++end;
    try {
      distances(spec, a.items.batches()[left], a.rows_in_batch(first, end).data(), b.items.batches()[right],
                b.rows_in_batch(first, end).data(), end - first, out + first);
    } catch (const RowError&) {
      for (std::int64_t pair = first; pair < end; ++pair) {
        a.blame_if_bad(spec, pair);
        b.blame_if_bad(spec, pair);
      }
      throw;
    }
  }
}

struct ItemSizes {
  std::int64_t mean = 0;
  std::int64_t largest = 0;
};

ItemSizes sizes_of(const ChunkedBatch& items) {
  ItemSizes sizes;
  for (const Batch& batch : items.batches()) {
    if (batch.memory() != Memory::host) continue;
    const ArrayView& offsets = batch.offsets();
    const auto start_of = [&](std::int64_t row) -> std::int64_t {
      if (!batch.is_ragged()) return row * batch.values().columns;
      const void* at = offsets.slice(row, 1).data;
      // Bad offsets are for distances() to report.
      return std::clamp<std::int64_t>(offsets.type == Type::int32 ? *static_cast<const std::int32_t*>(at)
                                                                  : *static_cast<const std::int64_t*>(at),
                                      0, batch.values().rows);
    };
    sizes.mean += start_of(batch.size()) - start_of(0);
    for (std::int64_t row = 0; row < batch.size() && (row == 0 || batch.is_ragged()); ++row)
      sizes.largest = std::max(sizes.largest, start_of(row + 1) - start_of(row));
  }
  sizes.mean = std::max<std::int64_t>(sizes.mean / std::max<std::int64_t>(items.size(), 1), 1);
  return sizes;
}

/// Each call of distances() sorts a huge item again. This many pairs of small items hold as many values.
std::int64_t pairs_worth_a_sort(const ChunkedBatch& a, const ChunkedBatch& b) {
  const ItemSizes left = sizes_of(a);
  const ItemSizes right = sizes_of(b);
  return std::max(left.largest, right.largest) / std::min(left.mean, right.mean);
}

nb::object distances_of_pairs(const Spec& spec, const ChunkedBatch& a, nb::handle i, const ChunkedBatch& b,
                              nb::handle j, int threads) {
  constexpr std::int64_t kPairsInPart = 1024;
  constexpr std::int64_t kPairsInFirstSlice = 256;
  const Borrowed left(i);
  const Borrowed right(j);
  const std::int64_t pairs = left.view().rows;
  if (right.view().rows != pairs) throw UsageError("each pair needs two rows");
  const Side first_side{"a", a, left.list<std::int64_t>()};
  const Side second_side{"b", b, right.list<std::int64_t>()};
  std::vector<double> out(pairs);
  const std::int64_t least = pairs > kPairsInFirstSlice ? pairs_worth_a_sort(a, b) : 0;
  const std::int64_t in_part = std::max(least, kPairsInPart);
  run_in_slices(pairs, std::max(least, kPairsInFirstSlice), [&](std::int64_t first, std::int64_t count) {
    const auto measure_part = [&](std::size_t part) {
      const std::int64_t begin = first + static_cast<std::int64_t>(part) * in_part;
      measure(spec, first_side, second_side, begin, std::min(begin + in_part, first + count), out.data());
    };
    for_each_part(thread_count(threads), (count + in_part - 1) / in_part, measure_part);
  });
  return to_numpy(std::move(out));
}

}  // namespace

void bind_distances(nb::module_& module) { module.def("distances", distances_of_pairs); }

}  // namespace flsh::python
