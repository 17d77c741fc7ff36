#pragma once

#include <cstddef>
#include <memory>
#include <string>

namespace flsh::io {

/// A stream of bytes.
class Source {
 public:
  Source() = default;
  Source(const Source&) = delete;
  Source& operator=(const Source&) = delete;
  virtual ~Source() = default;

  /// Reads at least one byte and at most `size`, or returns 0 at the end. Throws DataError.
  virtual std::size_t read(char* out, std::size_t size) = 0;
};

// Filters. `name` is the file's, for messages.

/// Expands one gzip member or several in a row, within limits::kGzipRatio.
std::unique_ptr<Source> gunzip(std::unique_ptr<Source> compressed, std::string name);

/// Converts to UTF-8. Throws UsageError for an encoding that iconv does not know.
std::unique_ptr<Source> transcode(std::unique_ptr<Source> encoded, std::string encoding, std::string name);

}  // namespace flsh::io
