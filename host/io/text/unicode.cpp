#include "io/text/unicode.hpp"

#include <algorithm>
#include <array>
#include <clocale>
#include <cwchar>

namespace flsh::io {
namespace {

/// Bytes 0x80 to 0x9F; the rest of Windows-1252 is Latin-1. A '?' marks a byte that it does not use.
constexpr std::u32string_view kWindows1252Extras = U"€?‚ƒ„…†‡ˆ‰Š‹Œ?Ž??‘’“”•–—˜™š›œ?žŸ";
static_assert(kWindows1252Extras.size() == 32);

/// No Western word has this many accented letters in a row; most words of other scripts do.
constexpr int kForeignRun = 4;

struct Accent {
  char32_t mark;
  std::u32string_view letters;
  std::u32string_view composed;
};

constexpr std::array<Accent, 12> kAccents = {{
    {0x300, U"AEIOUaeiou", U"ÀÈÌÒÙàèìòù"},
    {0x301, U"ACEILNORSUYZaceilnorsuyz", U"ÁĆÉÍĹŃÓŔŚÚÝŹáćéíĺńóŕśúýź"},
    {0x302, U"AEIOUWYaeiouwy", U"ÂÊÎÔÛŴŶâêîôûŵŷ"},
    {0x303, U"AINOUainou", U"ÃĨÑÕŨãĩñõũ"},
    {0x304, U"AEIOUaeiou", U"ĀĒĪŌŪāēīōū"},
    {0x306, U"AGUagu", U"ĂĞŬăğŭ"},
    {0x307, U"CEGIZcegz", U"ĊĖĠİŻċėġż"},
    {0x308, U"AEIOUYaeiouy", U"ÄËÏÖÜŸäëïöüÿ"},
    {0x30A, U"AUau", U"ÅŮåů"},
    {0x30C, U"CDELNRSTZcdelnrstz", U"ČĎĚĽŇŘŠŤŽčďěľňřšťž"},
    {0x327, U"CGKLNSTcgklnst", U"ÇĢĶĻŅŞŢçģķļņşţ"},
    {0x328, U"AEIUaeiu", U"ĄĘĮŲąęįų"},
}};

/// The letter with that accent, or 0.
char32_t compose(char32_t letter, char32_t mark) {
  if (mark < kAccents.front().mark || mark > kAccents.back().mark) return 0;
  for (const Accent& accent : kAccents) {
    if (accent.mark != mark) continue;
    const std::size_t index = accent.letters.find(letter);
    if (index != std::u32string_view::npos) return accent.composed[index];
  }
  return 0;
}

}  // namespace

std::size_t utf8_size(std::string_view text) {
  std::size_t size = 0;
  while (size < text.size()) {
    const std::size_t next = first_code_point(text.substr(size)).size;
    if (next == 0) break;
    size += next;
  }
  return size;
}

Decoding append_decoded(std::string& out, std::string_view bytes) {
  Decoding decoding = Decoding::utf8;
  char32_t previous = 0;
  std::size_t run = 0;
  bool run_is_legacy = false;
  while (!bytes.empty()) {
    CodePoint point = first_code_point(bytes);
    if (point.size == 0) {
      const auto byte = static_cast<unsigned char>(bytes[0]);
      point = {byte < 0xA0 ? kWindows1252Extras[byte - 0x80] : char32_t{byte}, 1};
      decoding = std::max(decoding, point.value == '?' ? Decoding::unknown : Decoding::windows_1252);
      run_is_legacy = true;
    }
    run = point.value < 0x80 || point.value == 0xA0 ? 0 : run + point.size;
    if (run == 0) run_is_legacy = false;
    if (run_is_legacy && run >= kForeignRun) decoding = Decoding::unknown;

    if (const char32_t composed = compose(previous, point.value)) {
      out.pop_back();
      point.value = composed;
    }
    append_utf8(out, point.value);
    previous = point.value;
    bytes.remove_prefix(point.size);
  }
  return decoding;
}

std::string decoded(std::string_view bytes) {
  std::string text;
  append_decoded(text, bytes);
  return text;
}

std::string folded(std::string_view name) { return folded_utf8(decoded(name)); }

std::size_t display_width(std::string_view text) {
  const locale_t before = uselocale(unicode_locale());
  std::size_t width = 0;
  while (!text.empty()) {
    const CodePoint point = first_code_point(text);
    const int columns = point.size == 0 ? 1 : wcwidth(static_cast<wchar_t>(point.value));
    width += columns < 0 ? 1 : static_cast<std::size_t>(columns);
    text.remove_prefix(std::max<std::size_t>(point.size, 1));
  }
  uselocale(before);
  return width;
}

}  // namespace flsh::io
