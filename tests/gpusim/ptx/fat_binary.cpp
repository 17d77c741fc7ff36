#include "ptx/fat_binary.hpp"

#include <fmt/format.h>

#include <climits>
#include <cstring>

#include "common/bytes.hpp"
#include "ptx/syntax.hpp"

namespace gpusim::ptx {
namespace {

struct FatWrapper {
  static constexpr uint32_t kMagic = 0x466243b1;
  uint32_t magic;
  uint32_t version;
  const char* binary;
};

// NVIDIA does not document these two headers; the fields are those seen in nvcc's output.
struct FatHeader {
  static constexpr uint32_t kMagic = 0xba55ed50;
  uint32_t magic;
  uint16_t version;
  uint16_t header_size;
  uint64_t entries_size;
};

struct FatEntry {
  static constexpr uint16_t kPtx = 1;
  uint16_t kind;
  uint16_t version;
  uint32_t header_size;
  uint64_t payload_size;
  uint32_t compressed_size;
  uint32_t options_offset;
  uint32_t ptx_version;
  int32_t architecture;
};

[[noreturn]] void refuse_binary(std::string_view reason) {
  throw Unsupported(fmt::format("{}; build with nvcc -arch=compute_80 --no-compress -cudart shared", reason));
}

}  // namespace

std::string_view find_ptx(const void* wrapper, int architecture) {
  const auto outer = read_bytes<FatWrapper>(wrapper);
  if (outer.magic != FatWrapper::kMagic) refuse_binary("the program's device code is in an unknown format");
  const auto header = read_bytes<FatHeader>(outer.binary);
  if (header.magic != FatHeader::kMagic) refuse_binary("the program's device code is not a fat binary");

  std::string_view best;
  int best_score = INT_MIN;
  bool compressed = false;
  const char* const end = outer.binary + header.header_size + header.entries_size;
  for (const char* at = outer.binary + header.header_size; at < end;) {
    const auto entry = read_bytes<FatEntry>(at);
    const char* payload = at + entry.header_size;
    at = payload + entry.payload_size;
    if (entry.kind != FatEntry::kPtx) continue;
    compressed |= entry.compressed_size != 0;
    const int score = entry.architecture <= architecture ? entry.architecture : -entry.architecture;
    if (entry.compressed_size != 0 || score < best_score) continue;
    best = std::string_view(payload, strnlen(payload, entry.payload_size));
    best_score = score;
  }
  if (best.empty())
    refuse_binary(compressed ? "the program's PTX is compressed" : "the program holds no PTX");
  return best;
}

}  // namespace gpusim::ptx
