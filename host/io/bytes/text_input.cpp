#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <string_view>

#include "flsh/error.hpp"
#include "io/bytes/input.hpp"
#include "io/text/unicode.hpp"

namespace flsh::io {
namespace {

using namespace std::string_view_literals;

struct Signature {
  std::string_view bytes;
  std::string_view meaning;
};

constexpr std::string_view kUtf8Mark = "\xEF\xBB\xBF";
constexpr std::size_t kProbeBytes = 4096;

/// UTF-32 comes first, since its little-endian mark begins like that of UTF-16.
constexpr std::array<Signature, 4> kByteOrderMarks = {{
    {"\xFF\xFE\0\0"sv, "UTF-32LE"},
    {"\0\0\xFE\xFF"sv, "UTF-32BE"},
    {"\xFF\xFE", "UTF-16LE"},
    {"\xFE\xFF", "UTF-16BE"},
}};

constexpr std::array<Signature, 9> kOtherFormats = {{
    {"PK\x03\x04", "a zip archive, such as .xlsx or .npz; save the table as CSV, or the array as .npy"},
    {"\xD0\xCF\x11\xE0", "an Excel workbook; save the table as CSV"},
    {"PAR1\x15",
     "a Parquet file; flsh parquet hash, of the Python package, reads it, or save the table as CSV"},
    {"ARROW1\0"sv, "an Arrow file; save the table as CSV"},
    {"\x89HDF", "an HDF5 file; save the array as .npy"},
    {"\x28\xB5\x2F\xFD", "compressed with zstd; pipe it in through zstdcat"},
    {"\xFD\x37zXZ", "compressed with xz; pipe it in through xzcat"},
    {"BZh91AY", "compressed with bzip2; pipe it in through bzcat"},
    {"\x1F\x8B", "compressed twice; pipe it in through gunzip"},
}};

std::optional<std::string> marked_encoding(std::string_view head) {
  for (const Signature& mark : kByteOrderMarks) {
    if (head.starts_with(mark.bytes)) return std::string(mark.meaning);
  }
  return std::nullopt;
}

/// Tables are mostly ASCII, so in UTF-16 most of every second byte is zero.
std::optional<std::string> unmarked_utf16(std::string_view head) {
  std::array<std::size_t, 2> zeros = {};
  for (std::size_t i = 0; i < head.size(); ++i) zeros[i % 2] += head[i] == '\0' ? 1 : 0;
  if (zeros[1] > head.size() / 4 && zeros[0] <= zeros[1] / 8) return "UTF-16LE";
  if (zeros[0] > head.size() / 4 && zeros[1] <= zeros[0] / 8) return "UTF-16BE";
  return std::nullopt;
}

bool looks_binary(std::string_view head) {
  // Colour codes, and the separators that some databases write, are text enough.
  const auto controls = static_cast<std::size_t>(std::ranges::count_if(head, [](char byte) {
    return static_cast<unsigned char>(byte) < ' ' &&
           "\t\n\r\x01\x1B\x1F"sv.find(byte) == std::string_view::npos;
  }));
  return controls >= 8 && controls > head.size() / 20;
}

}  // namespace

bool begin_text(Input& input, const std::optional<std::string>& encoding) {
  const std::string_view head = input.peek(kProbeBytes);
  for (const Signature& format : kOtherFormats) {
    if (head.starts_with(format.bytes))
      throw DataError(fmt::format("{} is {}", input.name(), format.meaning));
  }
  std::optional<std::string> actual = marked_encoding(head);
  const bool is_marked = actual || head.starts_with(kUtf8Mark);
  // Names such as utf-16 and UTF16LE agree with a mark of UTF-16LE.
  const bool is_overridden =
      is_marked && encoding && !folded(actual.value_or("UTF-8")).starts_with(folded(*encoding));
  if (!is_marked) actual = encoding ? encoding : unmarked_utf16(head);
  if (actual) input.transcode_from(*actual);
  if (input.peek(kUtf8Mark.size()) == kUtf8Mark) input.skip(kUtf8Mark.size());
  if (looks_binary(input.peek(kProbeBytes))) {
    throw DataError(
        fmt::format("{} is neither text nor an array (.npy, .fvecs, .ivecs or .bvecs); if it is text, give "
                    "its encoding with --encoding",
                    input.name()));
  }
  return is_overridden;
}

}  // namespace flsh::io
