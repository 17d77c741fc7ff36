#include "index/storage/checked_file.hpp"

#include <fmt/format.h>
#include <xxhash.h>

#include <cstring>
#include <utility>

#include "flsh/error.hpp"

namespace flsh::indexing {

std::uint64_t block_checksum(const void* block, std::int64_t number) {
  // The number is added so that blocks which change places are noticed.
  return XXH3_64bits(block, kBlockBytes) + static_cast<std::uint64_t>(number);
}

CheckedFile::CheckedFile(std::string name, std::shared_ptr<const std::byte> bytes, std::int64_t size)
    : name_(std::move(name)),
      bytes_(std::move(bytes)),
      blocks_(size / (kBlockBytes + 8)),
      is_checked_(blocks_) {}

void CheckedFile::check(const void* first, std::int64_t bytes) const {
  const std::int64_t start = static_cast<const std::byte*>(first) - data();
  for (std::int64_t block = start / kBlockBytes; block * kBlockBytes < start + bytes; ++block) {
    if (is_checked_[block].load(std::memory_order_relaxed)) continue;
    std::uint64_t stored = 0;
    std::memcpy(&stored, data() + size() + block * 8, sizeof stored);
    if (stored != block_checksum(data() + block * kBlockBytes, block)) {
      throw_damaged(fmt::format("the block at byte {} fails its checksum", block * kBlockBytes));
    }
    is_checked_[block].store(true, std::memory_order_relaxed);
  }
}

void CheckedFile::require_all() const {
  require(data(), size());
  is_all_checked_ = true;
}

void CheckedFile::throw_damaged(std::string_view cause) const {
  throw DataError(fmt::format("{} is damaged: {}; restore it or build it again", name_, cause));
}

}  // namespace flsh::indexing
