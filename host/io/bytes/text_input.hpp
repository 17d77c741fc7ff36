#pragma once

#include <optional>
#include <string>

#include "io/bytes/input.hpp"

namespace flsh::io {

/// Prepares an input to be read as text in which ASCII is ASCII, and consumes its byte-order mark.
///
/// The mark decides the encoding; else `encoding` does; else UTF-16 is known by its zero bytes. Other text is
/// left as it is, for append_decoded(). Throws DataError for a file that is not text.
void begin_text(Input& input, const std::optional<std::string>& encoding);

}  // namespace flsh::io
