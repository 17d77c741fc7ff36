#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "flsh/array.hpp"
#include "io/items/names.hpp"
#include "io/output/file_set.hpp"

namespace flsh::io {

/// The numbers that each item gets: its codes or its embedding.
struct ResultShape {
  Type type = Type::int32;
  std::int64_t columns = 0;
};

/// What the columns of a result are called, before their number from 0: "code", "byte", "key" or "x".
std::string_view column_prefix(Type type);

/// Appends an element of a matrix as the shortest text that reads back the same.
void append_element(std::string& out, const ArrayView& matrix, std::int64_t row, std::int64_t column);

/// Takes results a slice at a time. Calls throw DataError and ClosedPipe.
class ResultWriter {
 public:
  ResultWriter() = default;
  ResultWriter(const ResultWriter&) = delete;
  ResultWriter& operator=(const ResultWriter&) = delete;
  virtual ~ResultWriter() = default;

  /// `rows` is row-major without gaps, and row i belongs to items[i].
  virtual void write(const ArrayView& rows, std::span<const std::int64_t> items) = 0;
  virtual void finish() = 0;
};

// The arguments that these take by reference must outlive the writer.

/// A header, then each item's key columns and numbers.
std::unique_ptr<ResultWriter> make_csv_writer(std::function<void(std::string_view)> out,
                                              const ItemNames& names, ResultShape shape, int threads);

/// The numbers as a matrix, and the key columns as CSV beside it.
std::unique_ptr<ResultWriter> make_npy_writer(PendingFile& matrix, PendingFile& ids, const ItemNames& names,
                                              ResultShape shape);

}  // namespace flsh::io
