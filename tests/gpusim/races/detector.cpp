// The quick part of race detection, which knows only whole warps' and whole blocks' barriers.
#include "races/detector.hpp"

#include "exec/block.hpp"
#include "exec/tuned.hpp"
#include "races/verdict.hpp"

namespace gpusim {
namespace {

/// How far from a thread an earlier access is, unless a barrier or the program's order lies between them.
enum class Distance : uint8_t { ordered, other_lane, other_warp, other_block };

/// One warp instruction's visit to the shadow of its memory.
template <Space Memory>
class Visit {
 public:
  explicit Visit(const Request& request)
      : request_(request),
        shadow_(Memory == Space::shared ? request.warp.block.shared.shadow : request.warp.launch.shadow),
        block_at_(request.warp.block.clock.grid().block_at.data()),
        block_(request.warp.block.clock.block()),
        block_synced_(request.warp.block.clock.block_synced()),
        warp_synced_(request.warp.block.clock.warp_synced(request.warp.index())),
        size_(request.size),
        is_strong_(request.instruction.strong),
        of_lane_zero_(trace_of_lane_zero(request)),
        identity_(request.warp.index() * kWarpSize | (request.access == Access::matrix_load ? kNobody : 0)) {}

  void read(unsigned lane) const {
    const uint64_t address = address_of(lane);
    Shadow::Page& page = shadow_.page(address, std::countr_zero(size_));
    if (page.reads.empty()) [[unlikely]]
      allocate(page, page.reads);
    const size_t first = page.cell_of(address);
    const size_t end = first + (size_ >> page.cell_shift);
    for (size_t cell = first; cell < end; ++cell) {
      if (!page.writes.empty()) check_writes(page.writes[cell], lane);
      Shadow::Reads& reads = page.reads[cell];
      const Distance latest = distance(reads.latest, lane);
      if (latest != Distance::ordered && latest >= distance(reads.furthest, lane))
        reads.furthest = reads.latest;
      reads.latest = trace_of(lane);
    }
  }

  void write(unsigned lane) const {
    const uint64_t address = address_of(lane);
    Shadow::Page& page = shadow_.page(address, std::countr_zero(size_));
    if (page.writes.empty()) [[unlikely]]
      allocate(page, page.writes);
    const size_t first = page.cell_of(address);
    const size_t end = first + (size_ >> page.cell_shift);
    for (size_t cell = first; cell < end; ++cell) {
      Shadow::Writes& writes = page.writes[cell];
      Trace trace = trace_of(lane);
      if (check_writes(writes, lane) == Verdict::same_value) trace.bits |= Trace::kRepeated;
      if (!page.reads.empty()) {
        check(page.reads[cell].latest, false, lane);
        check(page.reads[cell].furthest, false, lane);
      }
      (is_strong_ ? writes.strong : writes.plain) = trace;
    }
  }

 private:
  /// Makes an identity differ from that of every trace.
  static constexpr uint32_t kNobody = 1U << 31;

  static Trace trace_of_lane_zero(const Request& request) {
    const Warp& warp = request.warp;
    const auto pc = static_cast<uint32_t>(&request.instruction - warp.launch.kernel.code.data());
    const bool is_async = request.access == Access::async_store;
    uint32_t bits = pc << Trace::kPcShift | warp.index() * kWarpSize;
    if (request.instruction.strong) bits |= Trace::kStrong;
    if (is_async || request.access == Access::matrix_load) bits |= Trace::kDetached;
    return {bits, is_async ? kInFlight : warp.block.clock.now()};
  }

  template <class Cell>
  [[gnu::noinline]] static void allocate(const Shadow::Page& page, std::vector<Cell>& cells) {
    cells.resize(page.cell_count());
  }

  uint64_t address_of(unsigned lane) const {
    return Memory == Space::shared ? request_.addresses[lane] & UINT32_MAX : request_.addresses[lane];
  }

  Trace trace_of(unsigned lane) const { return {of_lane_zero_.bits | lane, of_lane_zero_.time}; }

  Distance distance(Trace earlier, unsigned lane) const {
    if (Memory == Space::global && earlier.time != 0 && block_at_[earlier.time] != block_)
      return Distance::other_block;
    if (earlier.time < block_synced_) return Distance::ordered;
    const uint32_t difference =
        (earlier.bits & (Trace::kDetached | Trace::kWarpBits | Trace::kLaneBits)) ^ (identity_ | lane);
    if ((difference & Trace::kWarpBits) != 0) return Distance::other_warp;
    return difference == 0 || earlier.time < warp_synced_ ? Distance::ordered : Distance::other_lane;
  }

  Verdict check(Trace earlier, bool earlier_wrote, unsigned lane) const {
    if (distance(earlier, lane) == Distance::ordered || (is_strong_ && earlier.is(Trace::kStrong))) [[likely]]
      return Verdict::harmless;
    return judge({request_, Memory, shadow_, address_of(lane), trace_of(lane), earlier, earlier_wrote});
  }

  Verdict check_writes(const Shadow::Writes& writes, unsigned lane) const {
    if (writes.strong.time != 0) check(writes.strong, true, lane);
    return check(writes.plain, true, lane);
  }

  const Request& request_;
  Shadow& shadow_;
  // These are copies, which the compiler can keep in registers while it writes traces.
  const uint32_t* block_at_;
  uint32_t block_;
  Time block_synced_;
  Time warp_synced_;
  unsigned size_;
  bool is_strong_;
  Trace of_lane_zero_;
  uint32_t identity_;
};

/// Of a run of lanes that read one address, the first and the last tell all that the shadow can hold.
Mask without_inner_repeats(const Lanes<uint64_t>& addresses, Mask lanes) {
  Mask repeats = 0;
  for (unsigned lane = 1; lane < kWarpSize; ++lane)
    repeats |= kLaneBit[lane] & (addresses[lane] == addresses[lane - 1] ? kAllLanes : 0);
  repeats &= lanes & lanes << 1;
  return lanes & ~(repeats & repeats >> 1);
}

template <Space Memory>
void visit_shadow(const Request& request, Mask lanes) {
  const Visit<Memory> visit(request);
  if (writes(request.access)) return for_each_lane(lanes, [&](unsigned lane) { visit.write(lane); });
  for_each_lane(without_inner_repeats(request.addresses, lanes), [&](unsigned lane) { visit.read(lane); });
}

}  // namespace

[[gnu::noinline]] void detect_races(const Request& request, Space space, Mask lanes) {
  static const auto visit_shared = tuned<visit_shadow<Space::shared>, const Request&, Mask>();
  static const auto visit_global = tuned<visit_shadow<Space::global>, const Request&, Mask>();
  (space == Space::shared ? visit_shared : visit_global)(request, lanes);
  if (!request.instruction.strong) return;
  BlockClock& clock = request.warp.block.clock;
  if (request.access != Access::store) return clock.note_strong_read();
  if (space == Space::global) clock.note_strong_store(request.warp.index());
}

}  // namespace gpusim
