#include "io/text/word_breaks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstddef>

#include "io/text/unicode.hpp"

namespace flsh::io {
namespace {

/// A text is judged by its start.
constexpr std::size_t kJudgedBytes = 512;
/// Hardly any word has this many letters.
constexpr std::size_t kLongRunLetters = 24;
/// A character of a script without spaces says about as much as this many letters.
constexpr std::size_t kLettersInUnspacedCharacter = 3;
/// The warning comes if at least one text in this many is unspaced.
constexpr std::int64_t kRarestWarnedOf = 10;

bool is_of_unspaced_script(char32_t value) {
  const auto is_in = [value](char32_t first, char32_t last) { return value >= first && value <= last; };
  return is_in(0x0E00, 0x109F) ||                             // Thai, Lao, Tibetan and Myanmar
         is_in(0x1780, 0x17FF) ||                             // Khmer
         is_in(0x3001, 0x30FF) ||                             // East Asian punctuation, hiragana and katakana
         is_in(0x3400, 0x9FFF) || is_in(0x20000, 0x3FFFF) ||  // Han
         is_in(0xFF01, 0xFF9F);                               // Full-width and half-width forms
}

/// Whether at least three quarters of the text lie in runs that are too long to be words.
bool is_mostly_long_runs(std::string_view text) {
  std::size_t letters = 0;
  std::size_t in_long_runs = 0;
  std::size_t run = 0;
  const auto end_run = [&] {
    letters += run;
    if (run >= kLongRunLetters) in_long_runs += run;
    run = 0;
  };
  while (!text.empty()) {
    const CodePoint point = first_code_point(text);
    if (point.value <= ' ' || point.value == U'\u00A0' || point.value == U'\u3000') {
      end_run();
    } else {
      run += is_of_unspaced_script(point.value) ? kLettersInUnspacedCharacter : 1;
    }
    text.remove_prefix(std::max<std::size_t>(point.size, 1));
  }
  end_run();
  return in_long_runs > 0 && 4 * in_long_runs >= 3 * letters;
}

}  // namespace

void WordBreakSurvey::add(std::string_view shingle, std::string_view utf8) {
  if (!shingle.starts_with("words:") || utf8.empty()) return;
  ++texts;
  const std::string_view start = utf8.substr(0, kJudgedBytes);
  const auto spaces = static_cast<std::size_t>(std::ranges::count(start, ' '));
  // Most texts have so many spaces that they need no closer look.
  if (spaces * kLongRunLetters / 2 > start.size()) return;
  // Under words:1, a list of long addresses or checksums is a set of tokens, as it is meant to be.
  if (shingle == "words:1" && spaces > 0 && is_ascii(start)) return;
  if (is_mostly_long_runs(start)) ++unspaced_texts;
}

std::string WordBreakSurvey::warning(std::string_view shingle, std::string_view remedy) const {
  if (unspaced_texts == 0 || unspaced_texts * kRarestWarnedOf < texts) return {};
  return fmt::format(
      "{} of the texts have hardly any spaces, as in Chinese, Japanese, Thai or DNA, so {} gives them almost "
      "no "
      "shingles, and near copies will seem unrelated; {}",
      2 * unspaced_texts > texts ? "most" : "some", shingle, remedy);
}

}  // namespace flsh::io
