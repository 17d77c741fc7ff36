#include <string>

#include "flsh/distance.hpp"
#include "gil.hpp"
#include "io/parallel.hpp"
#include "items.hpp"

namespace flsh::python {
namespace {

/// One item of each pair.
struct Side {
  const char* name;
  const Items& items;
  const std::int64_t* rows;

  /// Its batch, and its row in that.
  std::pair<const Batch&, std::int64_t> item(std::int64_t pair) const {
    const std::size_t batch = items.batch_of(rows[pair]);
    return {items.batches()[batch], rows[pair] - items.start(batch)};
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
  for (std::int64_t pair = first; pair < last; ++pair) {
    const auto [left, i] = a.item(pair);
    const auto [right, j] = b.item(pair);
    try {
      out[pair] = distance(spec, left, i, right, j);
    } catch (const RowError&) {
      a.blame_if_bad(spec, pair);
      b.blame_if_bad(spec, pair);
      throw;
    }
  }
}

nb::object distances_of_pairs(const Spec& spec, const Items& a, nb::handle i, const Items& b, nb::handle j,
                              int threads) {
  constexpr std::int64_t pairs_in_part = 1024;
  const Borrowed left(i);
  const Borrowed right(j);
  const std::int64_t pairs = left.view().rows;
  if (right.view().rows != pairs) throw UsageError("each pair needs two rows");
  const Side first_side{"a", a, left.list<std::int64_t>()};
  const Side second_side{"b", b, right.list<std::int64_t>()};
  std::vector<double> out(pairs);
  run_in_slices(pairs, 256, [&](std::int64_t first, std::int64_t count) {
    const auto measure_part = [&](std::size_t part) {
      const std::int64_t begin = first + static_cast<std::int64_t>(part) * pairs_in_part;
      measure(spec, first_side, second_side, begin, std::min(begin + pairs_in_part, first + count),
              out.data());
    };
    io::for_each_part(threads > 0 ? threads : io::available_threads(),
                      (count + pairs_in_part - 1) / pairs_in_part, measure_part);
  });
  return to_numpy(std::move(out));
}

}  // namespace

void bind_distances(nb::module_& module) { module.def("distances", distances_of_pairs); }

}  // namespace flsh::python
