#include "io/npy/matrix.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>
#include <vector>

#include "flsh/error.hpp"
#include "io/bytes/buffer.hpp"
#include "io/npy/header.hpp"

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

/// Memory grows with the data that arrives, never with what the header claims.
template <class T>
std::shared_ptr<const void> read_converted(Input& input, const NpyHeader& header) {
  const NpyType& type = header.type;
  const auto values = std::make_shared<Buffer<T>>();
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
      out[i] = static_cast<T>(element_value(bytes, type, input.name()));
    }
  }
  require_npy_size(header, total, input.name());
  return {values, values->data()};
}

std::shared_ptr<const void> map_elements(const Input& input, const NpyHeader& header) {
  const NpyType& type = header.type;
  if (type.kind != 'f' || type.size < 4 || type.is_swapped || header.header_bytes % type.size != 0)
    return nullptr;
  const std::shared_ptr<const std::byte> file = input.map();
  if (!file) return nullptr;
  return {file, file.get() + header.header_bytes};
}

}  // namespace

NpyMatrix read_npy_matrix(Input& input) {
  const NpyHeader header = read_npy_header(input);
  if (header.shape.empty() || header.shape.size() > 2 || header.shape.back() == 0) {
    throw DataError(
        fmt::format("{} has the shape ({}); it must be a matrix, with one item's numbers in each row",
                    input.name(), fmt::join(header.shape, ", ")));
  }
  const bool fits_float32 = header.type.size <= (header.type.kind == 'f' ? 4 : 2);
  NpyMatrix matrix{{}, map_elements(input, header)};
  if (!matrix.storage) {
    matrix.storage =
        fits_float32 ? read_converted<float>(input, header) : read_converted<double>(input, header);
  }
  ArrayView& view = matrix.view;
  view.data = matrix.storage.get();
  view.type = fits_float32 ? Type::float32 : Type::float64;
  view.rows = header.shape.size() == 2 ? header.shape[0] : 1;
  view.columns = header.shape.back();
  view = header.is_fortran_order ? view.with_strides(1, view.rows) : view.with_strides(view.columns, 1);
  return matrix;
}

}  // namespace flsh::io
