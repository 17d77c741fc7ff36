#pragma once

#include <cstddef>
#include <string_view>

namespace flsh::core {

struct Shingle {
  bool is_words;
  std::size_t size;
};

/// Reads "words:N" or "chars:N". Throws UsageError.
Shingle parse_shingle(std::string_view text);

}  // namespace flsh::core
