#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace flsh::indexing {

inline constexpr std::int64_t kBlockBytes = 4096;

std::uint64_t block_checksum(const void* block, std::int64_t number);

/// The bytes of an index file: blocks, then a checksum for each. A block is checked before its first use, so
/// one query need not read the whole file, and none is answered from damaged bytes.
class CheckedFile {
 public:
  /// `name` is for messages. The size must be that of whole blocks and their checksums.
  CheckedFile(std::string name, std::shared_ptr<const std::byte> bytes, std::int64_t size);

  const std::byte* data() const { return bytes_.get(); }

  /// Without the checksums.
  std::int64_t size() const { return blocks_ * kBlockBytes; }

  /// Throws DataError if these bytes, which lie in the file, are damaged.
  void require(const void* first, std::int64_t bytes) const {
    if (!is_all_checked_.load(std::memory_order_relaxed)) check(first, bytes);
  }

  void require_all() const;

  [[noreturn]] void throw_damaged(std::string_view cause) const;

 private:
  void check(const void* first, std::int64_t bytes) const;

  std::string name_;
  std::shared_ptr<const std::byte> bytes_;
  std::int64_t blocks_;
  mutable std::vector<std::atomic<bool>> is_checked_;
  mutable std::atomic<bool> is_all_checked_ = false;
};

}  // namespace flsh::indexing
