// Instructions in which the lanes of a warp, or the threads of a block, meet.
#include <algorithm>
#include <functional>

#include "common/bytes.hpp"
#include "exec/block.hpp"
#include "isa/barrier_lines.hpp"
#include "isa/lanewise.hpp"
#include "isa/opcodes.hpp"

namespace gpusim {
namespace {

using Collective = void (*)(Exchange&);

enum class Shuffle : uint8_t { up, down, butterfly, index };

template <Shuffle Mode>
void shuffle(Exchange& exchange) {
  // Three loops, because compilers vectorise the first and the last only without the second.
  Lanes<uint32_t> sources;
  GPUSIM_INDEPENDENT_LANES
  for (int lane = 0; lane < static_cast<int>(kWarpSize); ++lane) {
    const auto selector = static_cast<int>(exchange.in[1]->low[lane] & 31);
    const auto clamp = static_cast<int>(exchange.in[2]->low[lane] & 31);
    const auto segment = static_cast<int>(exchange.in[2]->low[lane] >> 8 & 31);
    const int bound = (lane & segment) | (clamp & ~segment);
    int source = (lane & segment) | (selector & ~segment);
    if (Mode == Shuffle::up) source = lane - selector;
    if (Mode == Shuffle::down) source = lane + selector;
    if (Mode == Shuffle::butterfly) source = lane ^ selector;
    const bool in_range = Mode == Shuffle::up ? source >= bound : source <= bound;
    sources[lane] = in_range ? source : lane;
    exchange.predicate.low[lane] = in_range ? 1 : 0;
  }
  Lanes<uint32_t> values;
  const Register& offered = *exchange.in[0];
  for_each_lane_unrolled(kAllLanes, [&](unsigned lane) { values[lane] = offered.low[sources[lane]]; });
  // What comes from a lane that does not take part is undefined.
  GPUSIM_INDEPENDENT_LANES
  for (unsigned lane = 0; lane < kWarpSize; ++lane) {
    exchange.value.low[lane] = choose(values[lane], kPoison, exchange.group_of(lane) >> sources[lane]);
  }
}

enum class Vote : uint8_t { ballot, all, any, uniform };

template <Vote Mode>
void vote(Exchange& exchange) {
  const Mask ayes = exchange.in[0]->true_lanes();
  GPUSIM_INDEPENDENT_LANES
  for (unsigned lane = 0; lane < kWarpSize; ++lane) {
    const Mask group = exchange.group_of(lane);
    const Mask ballot = ayes & group;
    uint32_t result = ballot;
    if (Mode == Vote::all) result = ballot == group ? 1 : 0;
    if (Mode == Vote::any) result = ballot != 0 ? 1 : 0;
    if (Mode == Vote::uniform) result = ballot == group || ballot == 0 ? 1 : 0;
    exchange.value.low[lane] = result;
  }
}

template <class T, bool All>
void match(Exchange& exchange) {
  for_each_lane(exchange.lanes, [&](unsigned lane) {
    const T own = exchange.in[0]->get<T>(lane);
    Mask equal = 0;
    for (unsigned other = 0; other < kWarpSize; ++other) {
      equal |= kLaneBit[other] & (exchange.in[0]->get<T>(other) == own ? kAllLanes : 0);
    }
    const Mask group = exchange.group_of(lane);
    const bool unanimous = (equal & group) == group;
    exchange.value.low[lane] = All && !unanimous ? 0 : equal & group;
    exchange.predicate.low[lane] = unanimous ? 1 : 0;
  });
}

template <class T, class Combine>
void reduce(Exchange& exchange) {
  Mask reduced = 0;
  T result = 0;
  for_each_lane(exchange.lanes, [&](unsigned lane) {
    if (const Mask group = exchange.group_of(lane); group != reduced) {
      reduced = group;
      result = exchange.in[0]->get<T>(first_lane(group));
      for_each_lane(group & (group - 1),
                    [&](unsigned other) { result = Combine{}(result, exchange.in[0]->get<T>(other)); });
    }
    exchange.value.set(lane, result);
  });
}

template <Collective Body>
Collective tuned_collective() {
  return tuned<Body, Exchange&>();
}

/// __syncwarp. Unlike shuffles and votes, it orders the memory accesses of its members.
void order_members(Exchange& exchange) {
  const Warp& warp = *exchange.warp;
  for (Mask rest = exchange.lanes; rest != 0;) {
    const Mask members = exchange.members->low[first_lane(rest)];
    if ((warp.threads() & ~members) == 0) return warp.block.clock.sync_warp(warp.index());
    warp.block.clock.sync_lanes(warp.index(), members);
    rest &= ~members;
  }
}

void meet(Warp& warp, const Instruction& instruction) { warp.meet(instruction); }

/// For statements of the form `op.sync d[|p], sources..., membermask`.
void emit_collective(Translation& t, Collective collective, ptx::Type type) {
  if (!t.take("sync")) throw ptx::Unsupported("only the .sync form exists since sm_70");
  std::vector<Operand> inputs{t.source(t.operand_count() - 1, ptx::kU32)};
  for (size_t i = 1; i + 1 < t.operand_count(); ++i) inputs.push_back(t.source(i, type));
  std::vector<Operand> outputs;
  for (const ptx::Term& output : t.elements(0)) outputs.push_back(t.destination(output));
  t.emit(meet, outputs, inputs).collective = collective;
}

void decode_shuffle(Translation& t) {
  const std::string_view mode = t.take_any({"up", "down", "bfly", "idx"});
  Collective collective = tuned_collective<shuffle<Shuffle::index>>();
  if (mode == "up") collective = tuned_collective<shuffle<Shuffle::up>>();
  if (mode == "down") collective = tuned_collective<shuffle<Shuffle::down>>();
  if (mode == "bfly") collective = tuned_collective<shuffle<Shuffle::butterfly>>();
  emit_collective(t, collective, t.take_type());
}

void decode_vote(Translation& t) {
  const std::string_view mode = t.take_any({"ballot", "all", "any", "uni"});
  Collective collective = tuned_collective<vote<Vote::ballot>>();
  if (mode == "all") collective = tuned_collective<vote<Vote::all>>();
  if (mode == "any") collective = tuned_collective<vote<Vote::any>>();
  if (mode == "uni") collective = tuned_collective<vote<Vote::uniform>>();
  t.take_type();
  emit_collective(t, collective, ptx::kPred);
}

void decode_match(Translation& t) {
  const ptx::Type type = t.take_type();
  const bool all = t.take_any({"all", "any"}) == "all";
  const auto make = [&]<class T>(T) {
    return all ? tuned_collective<match<T, true>>() : tuned_collective<match<T, false>>();
  };
  emit_collective(t, type.bits == 64 ? make(uint64_t{}) : make(uint32_t{}), type);
}

struct Lesser {
  template <class T>
  T operator()(T a, T b) const {
    return std::min(a, b);
  }
};

struct Greater {
  template <class T>
  T operator()(T a, T b) const {
    return std::max(a, b);
  }
};

void decode_reduce(Translation& t) {
  t.require_architecture(80);
  const ptx::Type type = t.take_type();
  if (type.is_float()) refuse_type();
  const std::string_view operation = t.take_any({"add", "min", "max", "and", "or", "xor"});
  Collective collective = reduce<uint32_t, std::plus<>>;
  if (operation == "min") collective = type.is_signed() ? reduce<int32_t, Lesser> : reduce<uint32_t, Lesser>;
  if (operation == "max")
    collective = type.is_signed() ? reduce<int32_t, Greater> : reduce<uint32_t, Greater>;
  if (operation == "and") collective = reduce<uint32_t, std::bit_and<>>;
  if (operation == "or") collective = reduce<uint32_t, std::bit_or<>>;
  if (operation == "xor") collective = reduce<uint32_t, std::bit_xor<>>;
  emit_collective(t, collective, type);
}

void arrive_at_barrier(Warp& warp, const Instruction& instruction) {
  const unsigned lane = first_lane(warp.active);
  warp.block.arrive(warp, instruction, warp[instruction.in[0]].low[lane], warp[instruction.in[1]].low[lane],
                    warp[instruction.in[2]].true_lanes());
}

BarrierMode take_barrier_mode(Translation& t) {
  const std::string_view kind = t.take_any({"sync", "arrive", "red"});
  if (kind != "red") return kind == "arrive" ? BarrierMode::arrive : BarrierMode::sync;
  t.take_type();
  const std::string_view operation = t.take_any({"popc", "and", "or"});
  if (operation == "popc") return BarrierMode::count;
  return operation == "and" ? BarrierMode::all : BarrierMode::any;
}

void decode_barrier(Translation& t) {
  // A barrier that also votes has a result, and so cannot be left out.
  if (!t.has("red") && is_skipped_barrier(t)) return t.skip();
  emit_barrier_log(t);
  if (t.take("warp") && t.take("sync")) {
    t.emit(meet, {}, {t.source(0, ptx::kU32)}).collective = order_members;
    return;
  }
  t.ignore({"cta", "aligned"});
  const BarrierMode mode = take_barrier_mode(t);
  // bar.sync barrier[, threads], or bar.red result, barrier[, threads], vote.
  const size_t reduces = mode == BarrierMode::sync || mode == BarrierMode::arrive ? 0 : 1;
  const bool has_count = t.operand_count() > 1 + 2 * reduces;
  const std::vector<Operand> inputs{
      t.source(reduces, ptx::kU32), has_count ? t.source(reduces + 1, ptx::kU32) : t.constant(0),
      reduces != 0 ? t.source(t.operand_count() - 1, ptx::kPred) : t.constant(0)};
  std::vector<Operand> outputs;
  if (reduces != 0) outputs.push_back(t.destination());
  t.emit(arrive_at_barrier, outputs, inputs).mode = static_cast<int>(mode);
}

void read_active_mask(Warp& warp, const Instruction& instruction) {
  Register& output = warp[instruction.out[0]];
  for_each_lane(warp.active, [&](unsigned lane) { output.set(lane, warp.active); });
}

}  // namespace

void add_collective_opcodes(OpcodeTable& table) {
  table["shfl"] = decode_shuffle;
  table["vote"] = decode_vote;
  table["match"] = decode_match;
  table["redux"] = decode_reduce;
  table["bar"] = table["barrier"] = decode_barrier;
  table["activemask"] = [](Translation& t) {
    t.take_type();
    t.emit(read_active_mask, {t.destination()}, {});
  };
}

}  // namespace gpusim
