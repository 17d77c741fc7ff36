#include "flsh/tokens.hpp"

#include <fmt/format.h>
#include <xxhash.h>

#include <bit>
#include <charconv>
#include <string>

#include "core/batch/batch_checks.hpp"
#include "core/batch/batch_view.hpp"
#include "core/batch/shingle.hpp"
#include "core/messages.hpp"
#include "flsh/error.hpp"
#include "flsh/limits.hpp"

namespace flsh {
namespace {

template <class Integer>
bool read_whole(std::string_view text, Integer& value) {
  const auto result = std::from_chars(text.data(), text.data() + text.size(), value);
  return result.ec == std::errc() && result.ptr == text.data() + text.size();
}

/// Decodes the code point at `at`, and moves past it. Overlong forms and surrogates are invalid.
char32_t next_code_point(std::string_view utf8, std::size_t& at) {
  const auto lead = static_cast<unsigned char>(utf8[at]);
  if (lead < 0x80) {
    ++at;
    return lead;
  }
  const auto size = static_cast<std::size_t>(std::countl_one(lead));
  bool is_valid = size >= 2 && size <= 4 && size <= utf8.size() - at;
  char32_t point = lead & 0x7fU >> size;
  for (std::size_t i = 1; is_valid && i < size; ++i) {
    const auto byte = static_cast<unsigned char>(utf8[at + i]);
    is_valid = byte >> 6 == 2;
    point = point << 6 | (byte & 0x3fU);
  }
  const char32_t least = size == 2 ? 0x80 : size == 3 ? 0x800 : 0x10000;
  if (!is_valid || point < least || point > 0x10ffff || (point >= 0xd800 && point <= 0xdfff))
    throw DataError(fmt::format("the text is not valid UTF-8 at its byte {}, from 0", at));
  at += size;
  return point;
}

/// Unicode's White_Space property. The list is part of the format, whatever later versions of Unicode add.
bool is_white_space(char32_t c) {
  if (c < 0x80) return c == ' ' || (c >= '\t' && c <= '\r');
  return c == 0x85 || c == 0xa0 || c == 0x1680 || (c >= 0x2000 && c <= 0x200a) || c == 0x2028 ||
         c == 0x2029 || c == 0x202f || c == 0x205f || c == 0x3000;
}

/// The words with a space after each, and where each begins.
std::string spaced_words(std::string_view utf8, std::vector<std::size_t>& starts) {
  std::string words(utf8.size() + 1, ' ');
  std::size_t size = 0;
  bool in_word = false;
  for (std::size_t at = 0; at < utf8.size();) {
    std::size_t from = at;
    const bool is_space = is_white_space(next_code_point(utf8, at));
    if (is_space && in_word) ++size;
    if (!is_space && !in_word) starts.push_back(size);
    in_word = !is_space;
    while (in_word && from < at) words[size++] = utf8[from++];
  }
  words.resize(in_word ? size + 1 : size);
  return words;
}

/// A unit is a word or a character. `gap` bytes follow each, and a shingle leaves out those of its last.
void append_runs(std::string_view text, const std::vector<std::size_t>& starts, std::size_t units,
                 std::size_t gap, std::vector<std::uint64_t>& tokens) {
  if (starts.empty()) return;
  std::size_t first = 0;
  for (; first + units < starts.size(); ++first)
    tokens.push_back(token(text.substr(starts[first], starts[first + units] - gap - starts[first])));
  tokens.push_back(token(text.substr(starts[first], text.size() - gap - starts[first])));
}

}  // namespace

core::Shingle core::parse_shingle(std::string_view text) {
  constexpr std::size_t kPrefix = 6;
  const bool is_words = text.starts_with("words:");
  std::int64_t size = 0;
  if (!(is_words || text.starts_with("chars:")) || !read_whole(text.substr(kPrefix), size) || size < 1 ||
      size > limits::shingle) {
    throw UsageError(fmt::format("shingle must be words:N or chars:N, with N from 1 to {}; not {}",
                                 limits::shingle, core::quoted(text)));
  }
  return {is_words, static_cast<std::size_t>(size)};
}

std::uint64_t token(std::string_view text) noexcept {
  const std::size_t sign = text.starts_with('-') ? 1 : 0;
  if (text.size() > sign && text[sign] >= '1' && text[sign] <= '9') {
    if (std::uint64_t value = 0; sign == 0 && read_whole(text, value)) return value;
    if (std::int64_t value = 0; sign == 1 && read_whole(text, value))
      return static_cast<std::uint64_t>(value);
  }
  return text == "0" ? 0 : XXH3_64bits(text.data(), text.size());
}

void hash_tokens(std::string_view bytes, const ArrayView& offsets, std::uint64_t* out) {
  core::check_view(offsets, "offsets", {Type::int32, Type::int64});
  if (offsets.columns != 1 || offsets.rows == 0 || offsets.memory != Memory::host)
    throw UsageError("the offsets of strings must be a list in host memory, one more than there are strings");
  if (out == nullptr && offsets.rows > 1) throw UsageError("the pointer to the tokens is null");
  std::int64_t begin = core::offset_at(offsets, 0);
  for (std::int64_t i = 0; i + 1 < offsets.rows; ++i) {
    const std::int64_t end = core::offset_at(offsets, i + 1);
    if (begin < 0 || end < begin || end > std::ssize(bytes)) {
      throw DataError(fmt::format("string {} has the offsets {} and {}, which decrease or leave the {} bytes",
                                  i, begin, end, bytes.size()));
    }
    out[i] = token({bytes.data() + begin, static_cast<std::size_t>(end - begin)});
    begin = end;
  }
}

void append_shingles(const Spec& spec, std::string_view utf8, std::vector<std::uint64_t>& tokens) {
  if (spec.shingle.empty()) throw UsageError("text needs a spec with a shingle, such as words:3 or chars:5");
  const core::Shingle shingle = core::parse_shingle(spec.shingle);
  std::vector<std::size_t> starts;
  starts.reserve(shingle.is_words ? utf8.size() / 4 : utf8.size());
  if (shingle.is_words) return append_runs(spaced_words(utf8, starts), starts, shingle.size, 1, tokens);
  for (std::size_t at = 0; at < utf8.size(); next_code_point(utf8, at)) starts.push_back(at);
  append_runs(utf8, starts, shingle.size, 0, tokens);
}

}  // namespace flsh
