// cp.async, from global to shared memory.
#include <fmt/format.h>

#include "exec/access.hpp"
#include "exec/block.hpp"
#include "isa/addressing.hpp"
#include "isa/lanewise.hpp"
#include "isa/opcodes.hpp"

namespace gpusim {
namespace {

/// Loads the first in[1] bytes of the source, and zeros in place of the rest.
void load_source(Warp& warp, const Instruction& instruction) {
  const Lanes<uint32_t> sizes = warp[instruction.in[1]].low;
  for_each_lane(warp.active, [&](unsigned lane) {
    if (sizes[lane] <= instruction.access_size) return;
    warp.fail(lane, fmt::format("a copy of {} bytes cannot read {}", instruction.access_size, sizes[lane]));
  });
  Lanes<std::byte*> places;
  locate_prefixes(warp, instruction, sizes, places);
  for_each_lane(warp.active, [&](unsigned lane) {
    std::array<uint32_t, 4> words{};
    if (sizes[lane] == sizeof words) {
      std::memcpy(words.data(), places[lane], sizeof words);
    } else if (sizes[lane] != 0) {
      std::memcpy(words.data(), places[lane], sizes[lane]);
    }
    for (size_t i = 0; i < instruction.output_count; ++i) warp[instruction.out[i]].low[lane] = words[i];
  });
}

void store_destination(Warp& warp, const Instruction& instruction) {
  Lanes<std::byte*> places;
  locate_lanes(warp, instruction, Access::async_store, places);
  for (size_t i = 1; i < instruction.input_count; ++i) {
    const Lanes<uint32_t>& words = warp[instruction.in[i]].low;
    for_each_lane_unrolled(warp.active,
                           [&](unsigned lane) { std::memcpy(places[lane] + 4 * (i - 1), &words[lane], 4); });
  }
}

void commit_group(Warp& warp, const Instruction& /*instruction*/) { warp.async_copies.commit(warp.active); }

void wait_for_groups(Warp& warp, const Instruction& instruction) {
  warp.async_copies.wait(warp.active, warp[instruction.in[0]].low[0], warp.block.shared.shadow,
                         warp.block.clock.now());
}

/// The optional fourth operand is a number of bytes, or a predicate that stands for none.
Operand source_size(Translation& t, uint32_t size) {
  if (t.operand_count() - (t.has("L2::cache_hint") ? 1 : 0) < 4) return t.constant(size);
  const Operand given = t.source(3, ptx::kU32);
  if (!t.decoder.is_predicate(t.term(3).name, t.scope())) return given;
  return t.compute(lanewise<choose<uint32_t>>(), {t.constant(0), t.constant(size), given});
}

void decode_async_copy(Translation& t) {
  if (!t.take("async")) throw ptx::Unsupported("this form is not implemented");
  t.require_architecture(80);
  const std::string_view step = t.take_any({"commit_group", "wait_group", "wait_all"});
  if (step == "commit_group" || step == "wait_all") t.emit(commit_group, {}, {});
  if (step == "wait_group") t.emit(wait_for_groups, {}, {t.source(0, ptx::kU32)});
  if (step == "wait_all") t.emit(wait_for_groups, {}, {t.constant(0)});
  if (!step.empty()) return;

  const auto size = static_cast<uint32_t>(t.term(2).value);
  if (size != 16 && (t.has("cg") || (size != 4 && size != 8)))
    throw ptx::Unsupported("the size must be 16, or with .ca also 4 or 8");
  const Operand size_read = source_size(t, size);
  take_ordering(t);
  t.ignore({"shared", "shared::cta", "global"});
  std::vector<Operand> words(size / 4);
  for (Operand& word : words) word = t.decoder.new_register(false);
  emit_access(t, load_source, Space::global, 1, size, words, {size_read});
  emit_access(t, store_destination, Space::shared, 0, size, {}, words);
}

}  // namespace

void add_async_copy_opcodes(OpcodeTable& table) { table["cp"] = decode_async_copy; }

}  // namespace gpusim
