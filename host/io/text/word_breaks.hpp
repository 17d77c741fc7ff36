#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace flsh::io {

/// Counts the texts that white space does not split into words, such as Chinese, Japanese, Thai and DNA.
/// Shingles of words are then whole sentences, which near copies do not share.
struct WordBreakSurvey {
  std::int64_t texts = 0;
  std::int64_t unspaced_texts = 0;

  /// `shingle` is the spec's. Shingles of characters suit any text.
  void add(std::string_view shingle, std::string_view utf8);

  void add(const WordBreakSurvey& other) {
    texts += other.texts;
    unspaced_texts += other.unspaced_texts;
  }

  /// A warning if enough of the texts are unspaced, or else "". `remedy` says how the interface at hand asks
  /// for shingles of characters.
  std::string warning(std::string_view shingle, std::string_view remedy) const;
};

}  // namespace flsh::io
