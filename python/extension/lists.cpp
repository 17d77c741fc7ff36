// Reads Python's lists of lists into values and offsets.

#include <algorithm>
#include <cmath>
#include <span>

#include "arrays.hpp"
#include "base/ordered_work.hpp"
#include "base/thread_pool.hpp"
#include "elements.hpp"
#include "flsh/error.hpp"
#include "gil.hpp"

namespace flsh::python {
namespace {

/// Rows as lists or tuples, with the place of each one's elements among all of them.
class Lists {
 public:
  explicit Lists(const nb::tuple& rows) {
    for (const nb::handle row : rows) {
      rows_.push_back(as_list(row, size()));
      offsets_.push_back(total() + PySequence_Fast_GET_SIZE(rows_.back().ptr()));
    }
  }

  std::int64_t size() const { return std::ssize(rows_); }
  std::int64_t total() const { return offsets_.back(); }
  std::int64_t start(std::int64_t row) const { return offsets_[row]; }

  /// The end of a run of rows from `first` that has about this many elements.
  std::int64_t end_of_run(std::int64_t first, std::int64_t elements) const {
    return std::lower_bound(offsets_.begin() + first + 1, offsets_.end() - 1, offsets_[first] + elements) -
           offsets_.begin();
  }

  /// The view lasts only until any Python code runs, as that may change a list.
  std::span<PyObject* const> elements(std::int64_t row) const {
    PyObject* const list = rows_[row].ptr();
    const std::int64_t count = offsets_[row + 1] - offsets_[row];
    if (PySequence_Fast_GET_SIZE(list) != count)
      throw DataError("row " + std::to_string(row) + ": the list changed while it was read");
    return {PySequence_Fast_ITEMS(list), static_cast<std::size_t>(count)};
  }

  /// The values, their offsets, and the places of those that are missing.
  nb::tuple finish(const nb::object& values, std::vector<std::int64_t> missing) {
    return nb::make_tuple(values, to_numpy(std::move(offsets_)),
                          missing.empty() ? nb::none() : to_numpy(std::move(missing)));
  }

 private:
  static nb::object as_list(nb::handle row, std::int64_t number) {
    if (PyList_CheckExact(row.ptr()) || PyTuple_CheckExact(row.ptr())) return nb::borrow(row);
    if (is_missing(row)) return nb::tuple();
    const nb::object kind = nb::getattr(nb::getattr(row, "dtype", nb::none()), "kind", nb::none());
    // Times would lose their unit in tolist().
    if (kind.equal(nb::str("m")) || kind.equal(nb::str("M"))) return nb::list(nb::borrow(row));
    // A masked array gives None for what it hides.
    const nb::object source = nb::hasattr(row, "tolist") ? row.attr("tolist")() : nb::borrow(row);
    const bool is_string = PyUnicode_Check(source.ptr()) || PyBytes_Check(source.ptr());
    if (is_string || PyDict_Check(source.ptr()) || !nb::hasattr(source, "__iter__"))
      refuse_type(row, number, "a list or an array");
    return nb::list(source);
  }

  std::vector<nb::object> rows_;
  std::vector<std::int64_t> offsets_ = {0};
};

nb::tuple read_number_lists(const nb::tuple& rows) {
  Lists lists(rows);
  const nb::object values = empty_list(lists.total(), Type::float64);
  auto* const numbers = Borrowed(values, Borrowed::Access::write).list<double>();
  std::vector<std::int64_t> missing;
  for (std::int64_t row = 0; row < lists.size(); ++row) {
    heed_signals();
    for (std::int64_t place = lists.start(row); place < lists.start(row + 1); ++place) {
      const std::optional<double> number =
          read_number(nb::borrow(lists.elements(row)[place - lists.start(row)]), row);
      numbers[place] = number.value_or(NAN);
      if (!number) missing.push_back(place);
    }
  }
  return lists.finish(values, std::move(missing));
}

/// Rows that one thread reads, and the elements in them that it must leave to the thread with the GIL.
struct Run {
  std::int64_t first = 0;
  std::int64_t end = 0;
  std::vector<std::pair<std::int64_t, std::size_t>> left_over;
};

void find_plain_tokens(const Lists& lists, Run& run, std::uint64_t* tokens) {
  // The objects are scattered, and waiting for each would take longer than hashing it.
  constexpr std::size_t kAhead = 16;
  for (std::int64_t row = run.first; row < run.end; ++row) {
    const std::span<PyObject* const> objects = lists.elements(row);
    const std::span<PyObject* const> next = lists.elements(std::min(row + 1, run.end - 1));
    std::uint64_t* const out = tokens + lists.start(row);
    __builtin_prefetch(next.data());
    for (std::size_t i = 0; i < objects.size(); ++i) {
      const std::size_t later = i + kAhead;
      if (later < objects.size() + next.size()) {
        const PyObject* const object = later < objects.size() ? objects[later] : next[later - objects.size()];
        __builtin_prefetch(object);
        __builtin_prefetch(reinterpret_cast<const char*>(object) + sizeof(PyASCIIObject));
      }
      if (!find_plain_token(objects[i], out[i])) run.left_over.emplace_back(row, i);
    }
  }
}

/// This thread keeps the GIL throughout, so that no object changes under the others.
nb::tuple read_token_lists(const nb::tuple& rows) {
  constexpr std::int64_t kTokensInRun = 1 << 15;
  constexpr std::size_t kRunsBetweenSignals = 256;
  Lists lists(rows);
  const nb::object values = empty_list(lists.total(), Type::uint64);
  auto* const tokens = Borrowed(values, Borrowed::Access::write).list<std::uint64_t>();
  std::vector<std::int64_t> missing;
  for (std::int64_t first = 0; first < lists.size(); heed_signals()) {
    std::vector<Run> runs;
    for (; first < lists.size() && runs.size() < kRunsBetweenSignals; first = runs.back().end)
      runs.push_back({first, lists.end_of_run(first, kTokensInRun), {}});
    for_each_part(runs.size() == 1 ? 1 : thread_count(), runs.size(),
                  [&](std::size_t run) { find_plain_tokens(lists, runs[run], tokens); });
    for (const Run& run : runs) {
      for (const auto& [row, i] : run.left_over) {
        const std::int64_t place = lists.start(row) + static_cast<std::int64_t>(i);
        const std::optional<std::uint64_t> found = read_token(nb::borrow(lists.elements(row)[i]), row);
        tokens[place] = found.value_or(0);
        if (!found) missing.push_back(place);
      }
    }
  }
  return lists.finish(values, std::move(missing));
}

}  // namespace

void bind_lists(nb::module_& module) {
  module.def("read_number_lists", read_number_lists);
  module.def("read_token_lists", read_token_lists);
}

}  // namespace flsh::python
