#include "io/npy/vecs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <memory>
#include <string>
#include <string_view>

#include "base/paged_vector.hpp"
#include "flsh/error.hpp"
#include "flsh/limits.hpp"
#include "io/npy/header.hpp"
#include "io/text/affixes.hpp"
#include "io/text/message.hpp"

namespace flsh::io {
namespace {

static_assert(std::endian::native == std::endian::little, "the vectors are viewed as they are stored");

constexpr std::size_t kDimBytes = sizeof(std::int32_t);

std::int32_t int32_at(std::string_view bytes, std::size_t at) {
  std::int32_t value = 0;
  std::memcpy(&value, bytes.data() + at, sizeof value);
  return value;
}

std::size_t vector_bytes(std::int32_t dim, Type type) {
  return kDimBytes + static_cast<std::size_t>(dim) * static_cast<std::size_t>(size_of(type));
}

/// The number of vectors, whole or begun, that have the first one's dimension before any has another.
std::size_t count_alike(std::string_view bytes, std::size_t stride) {
  std::size_t count = 0;
  while (count * stride + kDimBytes <= bytes.size() && int32_at(bytes, count * stride) == int32_at(bytes, 0))
    ++count;
  return count;
}

std::optional<Type> type_by_name(std::string_view file) {
  const std::string lower = lower_case(file);
  std::string_view name = lower;
  take_suffix(name, {".gz"});
  if (name.ends_with(".fvecs")) return Type::float32;
  if (name.ends_with(".ivecs")) return Type::int32;
  return name.ends_with(".bvecs") ? std::optional(Type::uint8) : std::nullopt;
}

/// An integer below about 2 * 10^8, or a negative one, is a tiny, huge or invalid number if read as a float.
Type float_or_integer(std::string_view head, std::size_t stride, const std::string& file) {
  constexpr float kLeastLikelyFloat = 1e-30F;
  constexpr float kGreatestLikelyFloat = 1e30F;
  // Real floats have a few that are tiny, or NaN.
  constexpr double kLeastShareOfLikelyFloats = 0.9;
  double nonzero = 0;
  double likely_floats = 0;
  for (std::size_t at = 0; at + kDimBytes <= head.size(); at += kDimBytes) {
    const float size = std::abs(std::bit_cast<float>(int32_at(head, at)));
    if (at % stride == 0 || size == 0) continue;
    ++nonzero;
    if (size >= kLeastLikelyFloat && size <= kGreatestLikelyFloat) ++likely_floats;
  }
  if (likely_floats >= kLeastShareOfLikelyFloats * nonzero) return Type::float32;
  if (likely_floats == 0) return Type::int32;
  throw DataError(
      file +
      " holds vectors that may be float32 or int32; save it under a name that ends in .fvecs or .ivecs");
}

std::optional<Type> type_by_contents(Input& input) {
  // Below this, a dimension has two zero bytes in a row, as no text in UTF-8 or UTF-16 has.
  constexpr std::int32_t kMostDetectedDim = 0xFFFF;
  constexpr std::size_t kProbedVectors = 4;
  constexpr std::size_t kLeastProbeBytes = std::size_t{1} << 16;
  const std::string_view start = input.peek(kDimBytes);
  const std::int32_t dim = start.size() == kDimBytes ? int32_at(start, 0) : 0;
  if (dim < 1 || dim > kMostDetectedDim) return std::nullopt;
  const std::string_view head =
      input.peek(std::max(kLeastProbeBytes, kProbedVectors * vector_bytes(dim, Type::int32)));
  // Bytes come first, since several short vectors of bytes may be as long as one of int32.
  for (const Type type : {Type::uint8, Type::int32}) {
    const std::size_t stride = vector_bytes(dim, type);
    const std::size_t count = count_alike(head, stride);
    const bool fills_head = count * stride + kDimBytes > head.size();
    if (!fills_head || (count < kProbedVectors && count * stride != head.size())) continue;
    return type == Type::uint8 ? type : float_or_integer(head, stride, input.name());
  }
  return std::nullopt;
}

struct FileBytes {
  std::shared_ptr<const void> storage;
  std::string_view view;
};

/// Memory grows with the data that arrives, never with what a dimension claims.
FileBytes whole_file(Input& input) {
  if (const std::shared_ptr<const std::byte> mapped = input.map())
    return {mapped,
            {reinterpret_cast<const char*>(mapped.get()), static_cast<std::size_t>(input.stored_size())}};
  constexpr std::size_t kPieceBytes = std::size_t{1} << 16;
  const auto bytes = std::make_shared<PagedVector<char>>();
  for (std::size_t count = kPieceBytes; count == kPieceBytes;) {
    count = input.read(bytes->extend(kPieceBytes), kPieceBytes);
    bytes->resize(bytes->size() - (kPieceBytes - count));
  }
  return {bytes, {bytes->data(), bytes->size()}};
}

template <class T>
ArrayView view_of_vectors(std::string_view bytes, std::size_t rows, std::int32_t dim) {
  const ArrayView view(reinterpret_cast<const T*>(bytes.data() + kDimBytes), static_cast<std::int64_t>(rows),
                       dim);
  return view.with_strides(dim + static_cast<std::int64_t>(kDimBytes / sizeof(T)), 1);
}

}  // namespace

std::optional<Type> vecs_type(Input& input) {
  if (is_npy(input)) return std::nullopt;
  const std::optional<Type> named = type_by_name(input.name());
  return named ? named : type_by_contents(input);
}

NpyMatrix read_vecs(Input& input, Type type) {
  const std::string& file = input.name();
  const std::string_view start = input.peek(kDimBytes);
  if (start.empty()) return {ArrayView(static_cast<const float*>(nullptr), 0, 1), nullptr};
  if (start.size() < kDimBytes)
    throw DataError(file + " is cut short within the dimension of its first vector");
  const std::int32_t dim = int32_at(start, 0);
  if (dim < 1 || dim > flsh::limits::coordinates) {
    throw DataError(
        fmt::format("{} is damaged: its first vector claims the dimension {}, which must be from 1 to {}",
                    file, dim, with_commas(flsh::limits::coordinates)));
  }
  const auto [storage, bytes] = whole_file(input);
  const std::size_t stride = vector_bytes(dim, type);
  const std::size_t rows = count_alike(bytes, stride);
  if (rows * stride + kDimBytes <= bytes.size()) {
    throw DataError(
        fmt::format("{}, row {}: the vector claims the dimension {}, but those before it have {}; all must "
                    "have the same, "
                    "and hold {}",
                    file, rows, int32_at(bytes, rows * stride), dim, npy_type(type).name()));
  }
  if (rows * stride != bytes.size()) {
    throw DataError(fmt::format("{} is cut short: its row {} takes {}, but it holds {} of them", file,
                                bytes.size() / stride, counted(static_cast<std::int64_t>(stride), "byte"),
                                bytes.size() % stride));
  }
  const auto view_of = type == Type::float32 ? view_of_vectors<float>
                       : type == Type::int32 ? view_of_vectors<std::int32_t>
                                             : view_of_vectors<std::uint8_t>;
  return {view_of(bytes, rows, dim), storage};
}

}  // namespace flsh::io
