#include "io/npy/matrix.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>
#include <optional>
#include <type_traits>
#include <vector>

#include "base/paged_vector.hpp"
#include "flsh/error.hpp"
#include "io/npy/elements.hpp"
#include "io/npy/header.hpp"
#include "io/npy/vecs.hpp"

namespace flsh::io {
namespace {

template <class T>
T load_element(const char* bytes) {
  T value;
  std::memcpy(&value, bytes, sizeof value);
  return value;
}

double from_float16(std::uint16_t bits) {
  const int exponent = bits >> 10 & 31;
  const int fraction = bits & 1023;
  if (exponent == 31) return std::numeric_limits<double>::quiet_NaN();
  const double size = exponent == 0 ? std::ldexp(fraction, -24) : std::ldexp(1024 + fraction, exponent - 25);
  return bits >> 15 != 0 ? -size : size;
}

template <class Integer>
double from_large_integer(const char* bytes, const std::string& file) {
  const auto integer = load_element<Integer>(bytes);
  const auto value = static_cast<double>(integer);
  if (value < static_cast<double>(std::numeric_limits<Integer>::max()) &&
      static_cast<Integer>(value) == integer) {
    return value;
  }
  throw DataError(
      fmt::format("{} holds the integer {}, which float64 would round; if that is right, save it as "
                  "float64",
                  file, integer));
}

double element_value(const char* bytes, const NpyType& type, const std::string& file) {
  const bool is_signed = type.kind == 'i';
  if (type.kind == 'f') {
    if (type.size == 2) return from_float16(load_element<std::uint16_t>(bytes));
    return type.size == 4 ? load_element<float>(bytes) : load_element<double>(bytes);
  }
  switch (type.size) {
    case 1: return is_signed ? load_element<std::int8_t>(bytes) : load_element<std::uint8_t>(bytes);
    case 2: return is_signed ? load_element<std::int16_t>(bytes) : load_element<std::uint16_t>(bytes);
    case 4:
      return is_signed ? static_cast<double>(load_element<std::int32_t>(bytes))
                       : load_element<std::uint32_t>(bytes);
    default:
      return is_signed ? from_large_integer<std::int64_t>(bytes, file)
                       : from_large_integer<std::uint64_t>(bytes, file);
  }
}

template <class T>
T converted(const char* bytes, const NpyType& type, const std::string& file) {
  if (std::is_integral_v<T> && type.size == sizeof(T)) return load_element<T>(bytes);
  return static_cast<T>(element_value(bytes, type, file));
}

/// Memory grows with the data that arrives, never with what the header claims.
template <class T>
std::shared_ptr<const void> read_converted(Input& input, const NpyHeader& header) {
  const NpyType& type = header.type;
  const auto values = std::make_shared<PagedVector<T>>();
  std::vector<char> piece(std::size_t{1} << 16);
  std::int64_t total = 0;
  while (total <= header.data_bytes) {
    const std::size_t size = input.read(piece.data(), piece.size());
    if (size == 0) break;
    total += static_cast<std::int64_t>(size);
    if (total > header.data_bytes) break;
    const std::size_t count = size / type.size;
    T* const out = values->extend(count);
    for (std::size_t i = 0; i < count; ++i) {
      char* const bytes = &piece[i * type.size];
      if (type.is_swapped) std::reverse(bytes, bytes + type.size);
      out[i] = converted<T>(bytes, type, input.name());
    }
  }
  require_npy_size(header, total, input.name());
  return {values, values->data()};
}

template <class T>
std::shared_ptr<const void> map_elements(const Input& input, const NpyHeader& header) {
  const NpyType& type = header.type;
  const bool is_native =
      (type.kind == 'f') == std::is_floating_point_v<T> && type.size == sizeof(T) && !type.is_swapped;
  if (!is_native || header.header_bytes % type.size != 0) return nullptr;
  const std::shared_ptr<const std::byte> file = input.map();
  if (!file) return nullptr;
  return {file, file.get() + header.header_bytes};
}

/// A matrix whose columns are the array's last dimension. In Fortran order, the first varies fastest.
template <class T>
NpyMatrix read_as(Input& input, const NpyHeader& header) {
  std::shared_ptr<const void> storage = map_elements<T>(input, header);
  if (!storage) storage = read_converted<T>(input, header);
  const std::int64_t columns = header.shape.back();
  const std::int64_t rows = header.data_bytes / static_cast<std::int64_t>(header.type.size) / columns;
  const ArrayView view(static_cast<const T*>(storage.get()), rows, columns);
  return {header.is_fortran_order ? view.with_strides(1, rows) : view, storage, 1, header.type.kind == 'b'};
}

NpyMatrix read_reals(Input& input, const NpyHeader& header) {
  const bool fits_float32 = header.type.size <= (header.type.kind == 'f' ? 4 : 2);
  return fits_float32 ? read_as<float>(input, header) : read_as<double>(input, header);
}

NpyHeader read_header_of_rank(Input& input, std::size_t most, std::string_view wanted) {
  NpyHeader header = read_npy_header(input);
  if (header.shape.empty() || header.shape.size() > most || header.shape.back() == 0) {
    throw DataError(fmt::format("{} has the shape ({}); it must be a matrix, {}", input.name(),
                                fmt::join(header.shape, ", "), wanted));
  }
  return header;
}

NpyHeader read_matrix_header(Input& input) {
  return read_header_of_rank(input, 2, "with one item's numbers in each row");
}

/// In Fortran order, the rows of one matrix lie between those of the others.
NpyMatrix with_each_matrix_together(const NpyMatrix& stack) {
  const ArrayView& view = stack.view;
  const std::int64_t matrices = view.rows / stack.rows_per_item;
  const auto numbers = std::make_shared<PagedVector<double>>();
  double* out = numbers->extend(static_cast<std::size_t>(view.rows * view.columns));
  for (std::int64_t row = 0; row < view.rows; ++row) {
    const std::int64_t stored = row / stack.rows_per_item + row % stack.rows_per_item * matrices;
    for (std::int64_t column = 0; column < view.columns; ++column) *out++ = element(view, stored, column);
  }
  return {ArrayView(numbers->data(), view.rows, view.columns), numbers, stack.rows_per_item};
}

template <class T>
NpyMatrix copied_as(const NpyMatrix& matrix) {
  const ArrayView& view = matrix.view;
  const auto numbers = std::make_shared<PagedVector<T>>();
  T* out = numbers->extend(static_cast<std::size_t>(view.rows * view.columns));
  for (std::int64_t row = 0; row < view.rows; ++row) {
    for (std::int64_t column = 0; column < view.columns; ++column)
      *out++ = static_cast<T>(element(view, row, column));
  }
  return {ArrayView(numbers->data(), view.rows, view.columns), numbers};
}

NpyMatrix as_reals(const NpyMatrix& vectors) {
  if (vectors.view.type == Type::float32) return vectors;
  return vectors.view.type == Type::uint8 ? copied_as<float>(vectors) : copied_as<double>(vectors);
}

void require_integers(const NpyType& type, const std::string& file) {
  if (type.kind == 'i' || type.kind == 'u') return;
  throw DataError(
      fmt::format("{} holds {}, and tokens are integers; for rows of zeros and ones, give --kind indicators",
                  file, type.name()));
}

}  // namespace

bool is_array(Input& input) { return is_npy(input) || vecs_type(input); }

NpyMatrix read_npy_matrix(Input& input) {
  if (const std::optional<Type> type = vecs_type(input)) return as_reals(read_vecs(input, *type));
  return read_reals(input, read_matrix_header(input));
}

NpyMatrix read_npy_integers(Input& input) {
  if (const std::optional<Type> type = vecs_type(input)) {
    require_integers(npy_type(*type), input.name());
    const NpyMatrix vectors = read_vecs(input, *type);
    return vectors.view.type == Type::uint8 ? copied_as<std::int32_t>(vectors) : vectors;
  }
  const NpyHeader header = read_matrix_header(input);
  const NpyType& type = header.type;
  require_integers(type, input.name());
  const bool fits_int32 = type.size <= (type.kind == 'i' ? 4 : 2);
  return fits_int32 ? read_as<std::int32_t>(input, header) : read_as<std::int64_t>(input, header);
}

NpyMatrix read_npy_bytes(Input& input) {
  if (const std::optional<Type> type = vecs_type(input))
    return type == Type::uint8 ? read_vecs(input, *type) : as_reals(read_vecs(input, *type));
  const NpyHeader header = read_matrix_header(input);
  const bool is_byte = header.type.size == 1 && header.type.kind != 'i';
  return is_byte ? read_as<std::uint8_t>(input, header) : read_reals(input, header);
}

NpyMatrix read_npy_stack(Input& input) {
  if (!is_npy(input)) {
    NpyMatrix vectors = read_npy_matrix(input);
    vectors.rows_per_item = vectors.view.rows;
    return vectors;
  }
  const NpyHeader header = read_header_of_rank(input, 3, "or a stack of them");
  NpyMatrix stack = read_reals(input, header);
  const bool is_stack = header.shape.size() == 3 && stack.view.rows > 0;
  stack.rows_per_item = is_stack ? header.shape[1] : stack.view.rows;
  return is_stack && header.is_fortran_order ? with_each_matrix_together(stack) : stack;
}

}  // namespace flsh::io
