#pragma once

// Finds what a user asked for and did not get, so that no option is ignored in silence.

#include <string>
#include <vector>

#include "flsh/index.hpp"
#include "flsh/spec.hpp"

namespace flsh::request {

struct Unused {
  /// Python's keyword is the same word with underscores.
  std::string flag;
  /// Completes the sentence "The option has no effect, as ...".
  std::string reason;
};

/// The fields that resolve() sets aside. It refuses all others that do not suit.
std::vector<Unused> unused_fields(const Spec& asked, const Spec& resolved);

/// Of the flags that the user gave, those that the index's method made no use of. `asked` has their values.
std::vector<Unused> unused_by_index(const std::vector<std::string>& given, const Spec& asked,
                                    const Index& index);

/// The reason where an index keeps its items although it was told to drop them.
inline constexpr const char* kWhyItemsAreKept = "a bit vector is its own embedding, and is kept only once";

/// Why an effort other than 1 changes nothing in a search of this index, or else nothing.
std::string why_effort_is_unused(const Index& index, bool is_exact_search);

}  // namespace flsh::request
