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

nb::object distances_of_pairs(const Spec& spec, const ChunkedBatch& a, nb::handle i, const ChunkedBatch& b,
                              nb::handle j, int threads) {
  constexpr std::int64_t kPairsInPart = 1024;
  const Borrowed left(i);
  const Borrowed right(j);
  const std::int64_t pairs = left.view().rows;
  if (right.view().rows != pairs) throw UsageError("each pair needs two rows");
  const Side first_side{"a", a, left.list<std::int64_t>()};
  const Side second_side{"b", b, right.list<std::int64_t>()};
  std::vector<double> out(pairs);
  run_in_slices(pairs, 256, [&](std::int64_t first, std::int64_t count) {
    const auto measure_part = [&](std::size_t part) {
      const std::int64_t begin = first + static_cast<std::int64_t>(part) * kPairsInPart;
      measure(spec, first_side, second_side, begin, std::min(begin + kPairsInPart, first + count),
              out.data());
    };
    for_each_part(thread_count(threads), (count + kPairsInPart - 1) / kPairsInPart, measure_part);
  });
  return to_numpy(std::move(out));
}

}  // namespace

void bind_distances(nb::module_& module) { module.def("distances", distances_of_pairs); }

}  // namespace flsh::python
