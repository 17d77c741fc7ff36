#include "io/output/writer.hpp"

#include <fmt/compile.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "base/ordered_work.hpp"
#include "io/npy/header.hpp"
#include "io/text/key.hpp"

namespace flsh::io {
namespace {

/// Room for any number and a comma.
constexpr std::size_t kNumberBytes = 32;

/// Calls `use` with the start of a row, as a pointer to the matrix's type.
template <class Use>
void with_row(const ArrayView& matrix, std::int64_t row, const Use& use) {
  const void* const start = matrix.slice(row, 1).data;
  switch (matrix.type) {
    case Type::float32: return use(static_cast<const float*>(start));
    case Type::float64: return use(static_cast<const double*>(start));
    case Type::int32: return use(static_cast<const std::int32_t*>(start));
    case Type::int64: return use(static_cast<const std::int64_t*>(start));
    case Type::uint8: return use(static_cast<const std::uint8_t*>(start));
    case Type::uint64: return use(static_cast<const std::uint64_t*>(start));
  }
}

template <class T>
char* print_number(char* out, T number) {
  return fmt::format_to(out, FMT_COMPILE("{}"), number);
}

std::string key_header(const ItemNames& names) { return key_as_csv(key_of_cells(names.columns())); }

class CsvWriter : public ResultWriter {
 public:
  CsvWriter(std::function<void(std::string_view)> out, const ItemNames& names, ResultShape shape, int threads)
      : out_(std::move(out)), names_(names), header_(key_header(names)), threads_(threads) {
    for (std::int64_t column = 0; column < shape.columns; ++column) {
      header_ += fmt::format(",{}{}", column_prefix(shape.type), column);
    }
    header_ += '\n';
  }

  void write(const ArrayView& rows, std::span<const std::int64_t> items) override {
    // The header waits for the first rows, so that a run that fails at once prints nothing.
    out_(std::exchange(header_, {}));
    constexpr std::int64_t kNumbersPerPart = 1 << 16;
    const std::int64_t parts =
        std::clamp<std::int64_t>(rows.rows * rows.columns / kNumbersPerPart, 1, threads_);
    texts_.resize(static_cast<std::size_t>(parts));
    for_each_part(threads_, texts_.size(), [&](std::size_t part) {
      const auto first_row = [&](std::size_t of) {
        return rows.rows * static_cast<std::int64_t>(of) / parts;
      };
      // A local string keeps its size off the cache line that the other parts' strings share.
      std::string text = std::move(texts_[part]);
      text.clear();
      std::vector<char> line(static_cast<std::size_t>(rows.columns) * kNumberBytes + 1);
      for (std::int64_t row = first_row(part); row < first_row(part + 1); ++row) {
        append_csv_key(text, names_.key(items[row]));
        text.append(line.data(), print_row(line.data(), rows, row));
      }
      texts_[part] = std::move(text);
    });
    for (const std::string& text : texts_) out_(text);
  }

  void finish() override { out_(header_); }

 private:
  static char* print_row(char* out, const ArrayView& rows, std::int64_t row) {
    with_row(rows, row, [&](const auto* numbers) {
      for (const auto number : std::span(numbers, static_cast<std::size_t>(rows.columns))) {
        *out = ',';
        out = print_number(out + 1, number);
      }
    });
    *out = '\n';
    return out + 1;
  }

  std::function<void(std::string_view)> out_;
  const ItemNames& names_;
  std::string header_;
  int threads_;
  std::vector<std::string> texts_;
};

class NpyWriter : public ResultWriter {
 public:
  NpyWriter(PendingFile& matrix, PendingFile& ids, const ItemNames& names, ResultShape shape)
      : matrix_(matrix), ids_(ids), names_(names), shape_(shape) {
    matrix_.write(npy_header_bytes(shape_.type, 0, shape_.columns));
    ids_.write(key_header(names) + '\n');
  }

  void write(const ArrayView& rows, std::span<const std::int64_t> items) override {
    const auto bytes = static_cast<std::size_t>(rows.rows * rows.columns * size_of(rows.type));
    matrix_.write({static_cast<const char*>(rows.data), bytes});
    std::string text;
    for (const std::int64_t item : items) {
      append_csv_key(text, names_.key(item));
      text += '\n';
    }
    ids_.write(text);
    rows_ += rows.rows;
  }

  /// Only now is it known how many items had a result.
  void finish() override { matrix_.rewrite_start(npy_header_bytes(shape_.type, rows_, shape_.columns)); }

 private:
  PendingFile& matrix_;
  PendingFile& ids_;
  const ItemNames& names_;
  ResultShape shape_;
  std::int64_t rows_ = 0;
};

}  // namespace

std::string_view column_prefix(Type type) {
  switch (type) {
    case Type::float32:
    case Type::float64: return "x";
    case Type::uint8: return "byte";
    case Type::uint64: return "key";
    default: return "code";
  }
}

void append_element(std::string& out, const ArrayView& matrix, std::int64_t row, std::int64_t column) {
  std::array<char, kNumberBytes> text{};
  with_row(matrix, row,
           [&](const auto* numbers) { out.append(text.data(), print_number(text.data(), numbers[column])); });
}

std::unique_ptr<ResultWriter> make_csv_writer(std::function<void(std::string_view)> out,
                                              const ItemNames& names, ResultShape shape, int threads) {
  return std::make_unique<CsvWriter>(std::move(out), names, shape, threads);
}

std::unique_ptr<ResultWriter> make_npy_writer(PendingFile& matrix, PendingFile& ids, const ItemNames& names,
                                              ResultShape shape) {
  return std::make_unique<NpyWriter>(matrix, ids, names, shape);
}

}  // namespace flsh::io
