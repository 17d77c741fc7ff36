#pragma once

#include <string>
#include <vector>

#include "flsh/array.hpp"
#include "io/items/dataset.hpp"
#include "io/items/inputs.hpp"
#include "io/npy/matrix.hpp"
#include "io/options.hpp"
#include "io/table/columns.hpp"

namespace flsh::io {

struct NamedMatrix {
  std::string file;
  ArrayView view;
  std::int64_t rows_per_item = 1;
  bool is_boolean = false;
};

/// Reads arrays, one item a row, and returns those that have a row; there is at least one.
/// `items` gets their storage and their names. Throws UsageError for an option that only a table can follow.
/// Without `columns`, it takes those of --columns.
std::vector<NamedMatrix> read_arrays(Inputs& inputs, const InputOptions& options, const ReadContext& context,
                                     Dataset& items, NpyMatrix (*read)(Input&) = read_npy_matrix,
                                     const FieldRequest* columns = nullptr);

/// The place of the first element that is neither 0 nor 1, counted row by row; or -1.
std::int64_t first_other_than_bit(const ArrayView& view);

/// Throws DataError if its rows have fewer of `noun` than --min-samples.
void require_min_samples(const NamedMatrix& matrix, std::string_view noun, const InputOptions& options);

/// Throws DataError unless all have the same count of `noun` in a row.
void require_same_width(const std::vector<NamedMatrix>& matrices, std::string_view noun);

}  // namespace flsh::io
