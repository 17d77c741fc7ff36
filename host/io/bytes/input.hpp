#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

namespace flsh::io {

/// A file or standard input, read once from its start, and expanded if it is gzip. Calls throw DataError.
class Input {
 public:
  /// "-" is standard input.
  explicit Input(const std::string& path);
  ~Input();

  /// For messages.
  const std::string& name() const { return name_; }

  /// The next `size` bytes, or all that are left, without consuming them. Valid until the next call.
  std::string_view peek(std::size_t size);

  /// Consumes bytes that peek() has shown.
  void skip(std::size_t size);

  /// Returns less than `size` only at the end.
  std::size_t read(char* out, std::size_t size);

  /// From here on, converts the bytes to UTF-8.
  void transcode_from(const std::string& encoding);

  /// The size of the file as stored, or 0 for a pipe; and how much of that has been read.
  std::int64_t stored_size() const;
  std::int64_t stored_position() const;

  /// Whether it is a regular file that is read as it is stored.
  bool is_plain_file() const { return !is_filtered_ && stored_size() > 0; }

  /// The whole of a plain file in memory, without a copy; else null.
  std::shared_ptr<const std::byte> map() const;

 private:
  class File;
  class Lookahead;

  std::string name_;
  std::unique_ptr<Lookahead> stream_;
  /// The file beneath the filters of `stream_`, which owns it.
  const File* file_ = nullptr;
  bool is_filtered_ = false;
};

/// Prepares an input to be read as text in which ASCII is ASCII, and consumes its byte-order mark.
///
/// The mark decides the encoding; else `encoding` does; else UTF-16 is known by its zero bytes. Other text is
/// left as it is, for append_decoded(). Throws DataError for a file that is not text. Returns whether the
/// mark contradicts `encoding`.
bool begin_text(Input& input, const std::optional<std::string>& encoding);

}  // namespace flsh::io
