#pragma once

// The tokens of Sets, from strings and from text. Any number of threads may call these at once.

#include <cstdint>
#include <string_view>
#include <vector>

#include "flsh/array.hpp"
#include "flsh/export.hpp"
#include "flsh/spec.hpp"

namespace flsh {

/// XXH3-64 of the bytes. But an integer from -2^63 to 2^64 - 1 in its plain decimal form ("12", "-7"; not
/// "012", "+1" or "-0") is its own token, so that a cell of a table and a number agree.
FLSH_API std::uint64_t token(std::string_view text) noexcept;

/// Sets out[i] to the token of the bytes from offsets[i] up to, but without, offsets[i + 1], as in Arrow.
/// Throws UsageError unless the offsets are a list of int32 or int64 in host memory, and DataError if they
/// decrease or point outside the bytes.
FLSH_API void hash_tokens(std::string_view bytes, const ArrayView& offsets, std::uint64_t* out);

/// Appends the token of each shingle of a text, as the spec's `shingle` says.
///
///   words:N   each run of N words, joined by single spaces; words are split at Unicode's white space
///   chars:N   each run of N code points
///
/// Case is kept. A shorter text is one shingle, and one with no word or character has none.
/// Throws UsageError if the spec has no valid `shingle`, and DataError, with nothing appended, for bad UTF-8.
FLSH_API void append_shingles(const Spec& spec, std::string_view utf8, std::vector<std::uint64_t>& tokens);

}  // namespace flsh
