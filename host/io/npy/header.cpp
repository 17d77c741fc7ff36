#include "io/npy/header.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <bit>
#include <charconv>
#include <set>
#include <string_view>

#include "flsh/error.hpp"
#include "io/limits.hpp"
#include "io/text/message.hpp"

namespace flsh::io {
namespace {

constexpr std::string_view kNpyMagic = "\x93NUMPY";
constexpr char kNativeOrder = std::endian::native == std::endian::little ? '<' : '>';

[[noreturn]] void throw_damaged(const std::string& file, std::string_view cause) {
  throw DataError(fmt::format("{} is a damaged .npy file: {}", file, cause));
}

/// Reads the Python literal {'descr': '<f8', 'fortran_order': False, 'shape': (3, 4), }.
class NpyDictionary {
 public:
  NpyDictionary(std::string_view text, const std::string& file) : rest_(text), file_(file) {}

  NpyHeader parse() {
    NpyHeader header;
    std::set<std::string_view> seen;
    expect("{");
    while (!take("}")) {
      const std::string_view field = quoted();
      expect(":");
      if (field == "descr") {
        header.type = type();
      } else if (field == "fortran_order") {
        header.is_fortran_order = take("True");
        if (!header.is_fortran_order) expect("False");
      } else if (field == "shape") {
        header.shape = shape();
      } else {
        throw_damaged(file_, "its header has the unknown field " + excerpt(field));
      }
      if (!seen.insert(field).second) throw_damaged(file_, "its header repeats " + excerpt(field));
      take(",");
    }
    if (seen.size() != 3) throw_damaged(file_, "its header lacks descr, fortran_order or shape");
    return header;
  }

 private:
  bool take(std::string_view token) {
    rest_.remove_prefix(std::min(rest_.find_first_not_of(" \t\r\n"), rest_.size()));
    if (!rest_.starts_with(token)) return false;
    rest_.remove_prefix(token.size());
    return true;
  }

  [[noreturn]] void fail() const { throw_damaged(file_, "its header cannot be read at " + excerpt(rest_)); }

  void expect(std::string_view token) {
    if (!take(token)) fail();
  }

  std::string_view quoted() {
    const bool is_single = take("'");
    if (!is_single) expect("\"");
    const std::size_t size = rest_.find(is_single ? '\'' : '"');
    if (size == rest_.npos) fail();
    const std::string_view text = rest_.substr(0, size);
    rest_.remove_prefix(size + 1);
    return text;
  }

  NpyType type() {
    const std::string_view advice = "save an array of float32 or float64";
    if (take("[")) throw DataError(fmt::format("{} holds records with fields; {}", file_, advice));
    const std::string_view descr = quoted();
    const bool has_order = descr.find_first_of("<>|=") == 0;
    const std::string_view code = descr.substr(has_order ? 1 : 0);
    constexpr std::string_view kKnown = " f2 f4 f8 i1 i2 i4 i8 u1 u2 u4 u8 b1 ";
    if (code.size() != 2 || kKnown.find(fmt::format(" {} ", code)) == kKnown.npos) {
      throw DataError(fmt::format("{} holds elements of type {}, which cannot be read; {}", file_,
                                  excerpt(descr), advice));
    }
    const bool is_swapped = (descr[0] == '<' || descr[0] == '>') && descr[0] != kNativeOrder;
    return {code[0], static_cast<std::size_t>(code[1] - '0'), is_swapped};
  }

  std::vector<std::int64_t> shape() {
    std::vector<std::int64_t> sizes;
    expect("(");
    while (!take(")")) {
      std::int64_t size = 0;
      const auto [stop, error] = std::from_chars(rest_.data(), rest_.data() + rest_.size(), size);
      if (error != std::errc() || size < 0) fail();
      rest_.remove_prefix(static_cast<std::size_t>(stop - rest_.data()));
      sizes.push_back(size);
      take("L");  // Python 2 wrote its long integers so.
      take(",");
    }
    return sizes;
  }

  std::string_view rest_;
  const std::string& file_;
};

}  // namespace

std::string NpyType::name() const {
  if (kind == 'b') return "bool";
  return fmt::format("{}{}", kind == 'f' ? "float" : kind == 'i' ? "int" : "uint", 8 * size);
}

NpyType npy_type(Type type) {
  const bool is_float = type == Type::float32 || type == Type::float64;
  const bool is_signed = type == Type::int32 || type == Type::int64;
  return {is_float ? 'f' : is_signed ? 'i' : 'u', static_cast<std::size_t>(size_of(type)), false};
}

bool is_npy(Input& input) { return input.peek(kNpyMagic.size()) == kNpyMagic; }

NpyHeader read_npy_header(Input& input) {
  const std::string& file = input.name();
  const std::string_view start = input.peek(kNpyMagic.size() + 6);
  if (start.size() < kNpyMagic.size() + 6) throw_damaged(file, "it is cut short within its header");
  const int version = static_cast<unsigned char>(start[kNpyMagic.size()]);
  if (version < 1 || version > 3) {
    throw DataError(
        fmt::format("{} is a .npy file of version {}, and only 1 to 3 can be read", file, version));
  }
  const std::size_t prefix_bytes = kNpyMagic.size() + (version == 1 ? 4 : 6);
  std::size_t length = 0;
  for (std::size_t i = prefix_bytes; i > kNpyMagic.size() + 2; --i) {
    length = length << 8 | static_cast<unsigned char>(start[i - 1]);
  }
  if (length > limits::kNpyHeaderBytes) {
    throw_damaged(file, fmt::format("its header claims {} bytes, and the limit is {}", length,
                                    limits::kNpyHeaderBytes));
  }
  const std::string_view text = input.peek(prefix_bytes + length);
  if (text.size() < prefix_bytes + length) throw_damaged(file, "it is cut short within its header");

  NpyHeader header = NpyDictionary(text.substr(prefix_bytes), file).parse();
  header.header_bytes = text.size();
  header.data_bytes = static_cast<std::int64_t>(header.type.size);
  for (const std::int64_t size : header.shape) {
    if (__builtin_mul_overflow(header.data_bytes, size, &header.data_bytes)) {
      throw_damaged(file, fmt::format("its header claims the shape ({}), more than any file holds",
                                      fmt::join(header.shape, ", ")));
    }
  }
  if (input.is_plain_file()) {
    require_npy_size(header, input.stored_size() - static_cast<std::int64_t>(header.header_bytes), file);
  }
  input.skip(header.header_bytes);
  return header;
}

void require_npy_size(const NpyHeader& header, std::int64_t data_bytes, const std::string& file) {
  if (data_bytes < header.data_bytes) {
    throw DataError(fmt::format(
        "{} is cut short: its header claims the shape ({}), which takes {}, but it holds {}", file,
        fmt::join(header.shape, ", "), counted(header.data_bytes, "byte"), with_commas(data_bytes)));
  }
  if (data_bytes > header.data_bytes) {
    throw DataError(
        fmt::format("{} goes on after its array of shape ({}); save each array to a file of its own", file,
                    fmt::join(header.shape, ", ")));
  }
}

std::string npy_header_bytes(Type type, std::int64_t rows, std::int64_t columns) {
  constexpr std::size_t kLength = 128 - kNpyMagic.size() - 4;
  const NpyType element = npy_type(type);
  const std::string dictionary =
      fmt::format("{{'descr': '{}{}{}', 'fortran_order': False, 'shape': ({}, {}), }}",
                  element.size == 1 ? '|' : kNativeOrder, element.kind, element.size, rows, columns);
  std::string bytes(kNpyMagic);
  bytes += {'\1', '\0', static_cast<char>(kLength), '\0'};
  return bytes + fmt::format("{:<{}}\n", dictionary, kLength - 1);
}

}  // namespace flsh::io
