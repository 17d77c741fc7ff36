#include <numeric>

#include "arrays.hpp"
#include "flsh/error.hpp"
#include "gil.hpp"

namespace flsh::python {
namespace {

/// A counting sort of a table's rows by their labels, with groups in order of first appearance. Returns the
/// rows in that order, or None if they are in it already, and the groups' offsets.
nb::tuple group_rows(nb::handle array, std::int64_t label_count) {
  const Borrowed borrowed(array);
  const std::int64_t* const labels = borrowed.list<std::int64_t>();
  const std::int64_t rows = borrowed.view().rows;
  std::vector<std::int64_t> group_of(label_count, -1);
  std::vector<std::int64_t> offsets = {0};
  bool is_in_order = true;
  {
    const WithoutGil released;
    for (std::int64_t row = 0; row < rows; ++row) {
      if (labels[row] < 0 || labels[row] >= label_count) throw UsageError("a group's label is out of range");
      std::int64_t& group = group_of[labels[row]];
      if (group < 0) {
        group = std::ssize(offsets) - 1;
        offsets.push_back(0);
      }
      is_in_order = is_in_order && group + 2 == std::ssize(offsets);
      ++offsets[group + 1];
    }
    std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
  }
  if (is_in_order) return nb::make_tuple(nb::none(), to_numpy(std::move(offsets)));

  const nb::object sorted = empty_list(rows, Type::int64);
  std::int64_t* const order = Borrowed(sorted, Borrowed::Access::write).list<std::int64_t>();
  {
    const WithoutGil released;
    std::vector<std::int64_t>& next_place = group_of;
    for (std::int64_t& entry : next_place) entry = entry < 0 ? 0 : offsets[entry];
    for (std::int64_t row = 0; row < rows; ++row) order[next_place[labels[row]]++] = row;
  }
  return nb::make_tuple(sorted, to_numpy(std::move(offsets)));
}

}  // namespace

void bind_groups(nb::module_& module) { module.def("group_rows", group_rows); }

}  // namespace flsh::python
