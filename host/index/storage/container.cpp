#include "index/storage/container.hpp"

#include <fmt/format.h>
#include <xxhash.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <nlohmann/json.hpp>

#include "base/arithmetic.hpp"

namespace flsh::indexing {
namespace {

static_assert(std::endian::native == std::endian::little, "index files are mapped as they lie");

constexpr std::array<char, 8> kMagic = {'\x89', 'F', 'L', 'S', 'H', '\r', '\n', '\x1a'};
constexpr std::int64_t kNewestVersion = 2;
constexpr std::int64_t kBlockBytes = 4096;
constexpr std::int64_t kChecksumBytes = 8;
constexpr std::int64_t kArrayAlignment = 64;
constexpr std::int64_t kMostManifestBytes = std::int64_t{1} << 26;
/// A file up to this size is checked whole as it is opened, and a larger one block by block as it is used.
constexpr std::int64_t kMostBytesCheckedAtOnce = std::int64_t{64} << 20;

std::uint64_t block_checksum(const void* block, std::int64_t number) {
  // The number is added so that blocks which change places are noticed.
  return XXH3_64bits(block, kBlockBytes) + static_cast<std::uint64_t>(number);
}

struct Header {
  std::array<char, 8> magic;
  std::int64_t version;
  std::int64_t file_bytes;
  std::int64_t manifest_offset;
  std::int64_t manifest_bytes;
};

/// Passes bytes on in large pieces, and ends with the checksums of their blocks.
class BlockWriter {
 public:
  explicit BlockWriter(const ByteSink& sink) : sink_(sink) {}

  /// Zeros fill any gap before `offset`.
  void write_at(std::int64_t offset, const void* data, std::int64_t size) {
    pending_.resize(offset - std::ssize(checksums_) * kBlockBytes);
    for (std::string_view rest(static_cast<const char*>(data), size); !rest.empty();) {
      const std::string_view piece = rest.substr(0, kPieceBytes);
      pending_.append(piece);
      rest.remove_prefix(piece.size());
      if (pending_.size() >= kPieceBytes) send_whole_blocks();
    }
  }

  void finish() {
    pending_.resize(round_up(std::ssize(pending_), kBlockBytes));
    send_whole_blocks();
    sink_({reinterpret_cast<const char*>(checksums_.data()), checksums_.size() * sizeof(std::uint64_t)});
  }

 private:
  static constexpr std::size_t kPieceBytes = std::size_t{1} << 19;

  void send_whole_blocks() {
    std::size_t sent = 0;
    for (; sent + kBlockBytes <= pending_.size(); sent += kBlockBytes) {
      checksums_.push_back(block_checksum(pending_.data() + sent, std::ssize(checksums_)));
    }
    sink_({pending_.data(), sent});
    pending_.erase(0, sent);
  }

  const ByteSink& sink_;
  std::string pending_;
  std::vector<std::uint64_t> checksums_;
};

Header read_header(const std::string& name, const Bytes& bytes) {
  if (bytes.size == 0) throw DataError(name + " is empty, so it holds no index");
  Header header = {};
  const auto known = std::min(static_cast<std::size_t>(bytes.size), sizeof header);
  std::memcpy(&header, bytes.data.get(), known);
  if (std::memcmp(header.magic.data(), kMagic.data(), std::min(known, kMagic.size())) != 0) {
    throw DataError(name + " is not an flsh index, or its first bytes are damaged");
  }
  if (known < sizeof header) throw DataError(name + " is truncated: it ends within its header");
  if (header.version > kNewestVersion) {
    throw DataError(fmt::format("{} is an index of version {}, newer than this flsh's {}; use a newer flsh",
                                name, header.version, kNewestVersion));
  }
  if (bytes.size != header.file_bytes) {
    throw DataError(fmt::format("{} is {}: it has {} bytes, and its header says {}", name,
                                bytes.size < header.file_bytes ? "truncated" : "damaged", bytes.size,
                                header.file_bytes));
  }
  if (header.version < 1 || bytes.size % (kBlockBytes + kChecksumBytes) != 0) {
    throw DataError(name + " is damaged: its header is not valid");
  }
  return header;
}

Bytes bytes_in(const std::shared_ptr<const CheckedFile>& file, std::int64_t offset, std::int64_t size) {
  if (offset < 0 || offset % kArrayAlignment != 0 || size < 0 || offset > file->size() - size) {
    file->throw_damaged("an array lies outside it");
  }
  return {{file, file->data() + offset}, size, file.get()};
}

std::int64_t whole_number(const nlohmann::json& value, const CheckedFile& file) {
  if (!value.is_number_integer()) file.throw_damaged("its manifest lacks a whole number");
  return value.get<std::int64_t>();
}

}  // namespace

CheckedFile::CheckedFile(std::string name, std::shared_ptr<const void> bytes, std::int64_t size)
    : name_(std::move(name)),
      bytes_(std::move(bytes)),
      size_(size / (kBlockBytes + kChecksumBytes) * kBlockBytes),
      is_checked_(size_ / kBlockBytes) {}

void CheckedFile::check(const void* first, std::int64_t bytes) const {
  const std::int64_t start = static_cast<const std::byte*>(first) - data();
  for (std::int64_t block = start / kBlockBytes; block * kBlockBytes < start + bytes; ++block) {
    if (is_checked_[block].load(std::memory_order_relaxed)) continue;
    std::uint64_t stored = 0;
    std::memcpy(&stored, data() + size() + block * kChecksumBytes, sizeof stored);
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

void write_container(const Records& records, std::int64_t version, const ByteSink& sink) {
  nlohmann::json manifest;
  std::vector<std::pair<std::int64_t, Column<char>>> placed;
  std::int64_t end = kArrayAlignment;
  for (const auto& [title, record] : records) {
    manifest[title] = {{"numbers", record.numbers}, {"arrays", nlohmann::json::object()}};
    for (const auto& [name, array] : record.arrays) {
      manifest[title]["arrays"][name] = {end, array.size};
      placed.emplace_back(end, array);
      end = round_up(end + array.size, kArrayAlignment);
    }
  }
  const std::string text = manifest.dump();
  if (std::ssize(text) > kMostManifestBytes) throw DataError("the index has too many pieces for one file");
  const std::int64_t blocks = divide_up(end + std::ssize(text), kBlockBytes);
  const Header header = {kMagic, version, blocks * (kBlockBytes + kChecksumBytes), end, std::ssize(text)};

  BlockWriter writer(sink);
  writer.write_at(0, &header, sizeof header);
  for (const auto& [offset, array] : placed) writer.write_at(offset, array.all(), array.size());
  writer.write_at(end, text.data(), std::ssize(text));
  writer.finish();
}

std::shared_ptr<const CheckedFile> read_container(const std::string& name, const Bytes& bytes,
                                                  Records& records) {
  const Header header = read_header(name, bytes);
  auto file = std::make_shared<const CheckedFile>(name, bytes.data, bytes.size);
  file->require(file->data(), sizeof header);
  if (bytes.size <= kMostBytesCheckedAtOnce) file->require_all();
  if (header.manifest_bytes > kMostManifestBytes) file->throw_damaged("its manifest is too long");
  const Column<char> text(bytes_in(file, header.manifest_offset, header.manifest_bytes));
  try {
    const nlohmann::json manifest = nlohmann::json::parse(text.all(), text.all() + text.size());
    for (const auto& record : manifest.items()) {
      Record& read = records[record.key()];
      for (const auto& number : record.value().at("numbers").items()) {
        read.numbers[number.key()] = whole_number(number.value(), *file);
      }
      for (const auto& array : record.value().at("arrays").items()) {
        read.arrays[array.key()] = bytes_in(file, whole_number(array.value().at(0), *file),
                                            whole_number(array.value().at(1), *file));
      }
    }
  } catch (const nlohmann::json::exception&) {
    file->throw_damaged("its manifest is not valid");
  }
  return file;
}

}  // namespace flsh::indexing
