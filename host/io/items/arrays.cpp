#include "io/items/arrays.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <utility>

#include "flsh/error.hpp"
#include "io/npy/elements.hpp"
#include "io/npy/vecs.hpp"
#include "io/table/columns.hpp"
#include "io/text/message.hpp"

namespace flsh::io {
namespace {

void refuse_table_options(const InputOptions& options) {
  const auto refuse = [](bool is_given, std::string_view option) {
    if (is_given) throw UsageError(fmt::format("{} is for tables; an array holds one item a row", option));
  };
  refuse(!options.by.empty(), "--by");
  refuse(!options.value.empty(), "--value");
  refuse(options.weight.has_value(), "--weight");
  refuse(options.x.has_value(), "--x");
  refuse(!options.where.empty(), "--where");
}

/// A view cannot pick columns at will, so they must be neighbours in order.
ArrayView with_columns(ArrayView view, const FieldRequest& request, const std::string& file) {
  if (request.columns.empty()) return view;
  const Columns columns({}, static_cast<std::size_t>(view.columns));
  std::vector<std::size_t> range;
  for (const std::string& reference : request.columns) {
    const std::vector<std::size_t> part = columns.find_range(reference, request.option + ": " + file);
    if (!range.empty() && part[0] != range.back() + 1)
      throw UsageError(request.option + " takes a single range, such as 2:10, for an array");
    range.insert(range.end(), part.begin(), part.end());
  }
  const std::int64_t skipped = static_cast<std::int64_t>(range[0]) * view.column_stride * size_of(view.type);
  view.data = static_cast<const std::byte*>(view.data) + skipped;
  view.columns = std::ssize(range);
  return view;
}

ArrayView transposed(const ArrayView& view) {
  ArrayView turned = view.with_strides(view.column_stride, view.row_stride);
  std::swap(turned.rows, turned.columns);
  return turned;
}

/// The benchmarks that come as .fvecs list each query's true neighbours in an .ivecs file. Those are numbers
/// of rows, so none is negative or comes twice in a row.
bool looks_like_neighbor_lists(const ArrayView& view) {
  constexpr std::int64_t kFewestNeighbors = 10;
  constexpr std::int64_t kRowsJudged = 100;
  if (view.columns < kFewestNeighbors) return false;
  for (std::int64_t row = 0; row < std::min(view.rows, kRowsJudged); ++row) {
    std::set<double> ids;
    for (std::int64_t column = 0; column < view.columns; ++column) ids.insert(element(view, row, column));
    if (*ids.begin() < 0 || std::ssize(ids) < view.columns) return false;
  }
  return true;
}

}  // namespace

std::vector<NamedMatrix> read_arrays(Inputs& inputs, const InputOptions& options, const ReadContext& context,
                                     Dataset& items, NpyMatrix (*read)(Input&), const FieldRequest* columns) {
  refuse_table_options(options);
  warn_of_unused_dialect("the input is an array", options, context);
  bool doubts_kind = options.kind.empty() && read == read_npy_matrix;
  const FieldRequest wanted = columns != nullptr ? *columns : FieldRequest{"--columns", options.columns};
  std::vector<NamedMatrix> matrices;
  std::int64_t rows = 0;
  while (Input* const input = inputs.next()) {
    const bool is_ivecs = vecs_type(*input) == Type::int32;
    NpyMatrix matrix = read(*input);
    if (matrix.view.rows == 0) continue;
    if (doubts_kind && is_ivecs && looks_like_neighbor_lists(matrix.view)) {
      doubts_kind = false;
      context.warn(input->name() +
                   " looks like a ground truth, whose rows list neighbours, but is read as coordinates; give "
                   "--kind sets to compare such lists, or --kind vectors");
    }
    const ArrayView chosen = with_columns(matrix.view, wanted, input->name());
    matrices.push_back({input->name(), options.by_column ? transposed(chosen) : chosen, matrix.rows_per_item,
                        matrix.is_boolean});
    items.storage.push_back(std::move(matrix.storage));
    items.names.add_file(input->name(), rows);
    rows += matrices.back().view.rows / matrix.rows_per_item;
  }
  if (matrices.empty()) throw DataError("there is no item: the input has no rows");
  if (options.by_file) items.names.key_by_file(rows);
  return matrices;
}

std::int64_t first_other_than_bit(const ArrayView& view) {
  for (std::int64_t row = 0; row < view.rows; ++row) {
    for (std::int64_t column = 0; column < view.columns; ++column) {
      const double value = element(view, row, column);
      if (value != 0 && value != 1) return row * view.columns + column;
    }
  }
  return -1;
}

void require_min_samples(const NamedMatrix& matrix, std::string_view noun, const InputOptions& options) {
  if (matrix.view.columns >= options.min_samples) return;
  throw DataError(fmt::format("{} has {} an item, fewer than --min-samples", matrix.file,
                              counted(matrix.view.columns, noun)));
}

void require_same_width(const std::vector<NamedMatrix>& matrices, std::string_view noun) {
  for (const NamedMatrix& matrix : matrices) {
    if (matrix.view.columns == matrices[0].view.columns) continue;
    throw DataError(fmt::format("{} has rows of {}, but {} has {}", matrix.file,
                                counted(matrix.view.columns, noun), matrices[0].file,
                                matrices[0].view.columns));
  }
}

}  // namespace flsh::io
