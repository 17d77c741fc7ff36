// Makes a Handler of a plain function that says what one thread computes.
#pragma once

#include <tuple>
#include <utility>

#include "exec/tuned.hpp"
#include "exec/warp.hpp"
#include "ptx/syntax.hpp"

namespace gpusim {
namespace detail {

template <auto Function, bool AllLanes, class Result, class... Inputs, size_t... Index>
void apply(Warp& warp, const Instruction& instruction, Result (* /*signature*/)(Inputs...),
           std::index_sequence<Index...> /*positions*/) {
  const std::array<const Register*, sizeof...(Inputs)> inputs{&warp[instruction.in[Index]]...};
  Register& output = warp[instruction.out[0]];
  const Mask active = warp.active;
  // What idle lanes hold often reads as a subnormal number, over which the processor takes very long.
  if (!AllLanes || (std::is_floating_point_v<Result> && active != kAllLanes)) {
    return for_each_lane(active, [&](unsigned lane) {
      output.set(lane, Function(inputs[Index]->template get<Inputs>(lane)...));
    });
  }
  Register scratch;
  Register& result = active == kAllLanes ? output : scratch;
  // The output may be one of the inputs, but no lane reads another's.
  GPUSIM_INDEPENDENT_LANES
  for (unsigned lane = 0; lane < kWarpSize; ++lane) {
    result.set(lane, Function(inputs[Index]->template get<Inputs>(lane)...));
  }
  if (active != kAllLanes) output.assign<Result>(scratch, active);
}

template <class Result, class... Inputs>
constexpr auto positions_of(Result (* /*signature*/)(Inputs...)) {
  return std::index_sequence_for<Inputs...>{};
}

template <auto Function, bool AllLanes>
void execute(Warp& warp, const Instruction& instruction) {
  apply<Function, AllLanes>(warp, instruction, Function, positions_of(Function));
}

}  // namespace detail

/// Computes all lanes with vector instructions and keeps the active ones, so Function must accept any bits.
template <auto Function>
Handler lanewise() {
  return tuned<detail::execute<Function, true>, Warp&, const Instruction&>();
}

/// Computes the active lanes one by one: for functions that are rare, or that do not vectorise.
template <auto Function>
Handler lane_by_lane() {
  return detail::execute<Function, false>;
}

template <class T>
T identity(T a) {
  return a;
}

inline uint32_t logical_not(uint32_t a) { return a ^ 1; }

template <class T>
T choose(T a, T b, uint32_t condition) {
  const T chosen = T{0} - (condition & 1);
  return (a & chosen) | (b & ~chosen);
}

[[noreturn]] inline void refuse_type() { throw ptx::Unsupported("the type is not implemented"); }

// Each of these calls make(T{}) with the C++ type T for a PTX type.

template <class Make>
Handler for_unsigned(ptx::Type type, Make make) {
  if (type.bits == 16) return make(uint16_t{});
  if (type.bits == 32) return make(uint32_t{});
  if (type.bits == 64) return make(uint64_t{});
  refuse_type();
}

template <class Make>
Handler for_integer(ptx::Type type, Make make) {
  if (type.is_float()) refuse_type();
  if (!type.is_signed()) return for_unsigned(type, make);
  return for_unsigned(type, [&]<class T>(T) { return make(std::make_signed_t<T>{}); });
}

/// Also takes bytes, and treats a float as its bits.
template <class Make>
Handler for_storage(ptx::Type type, Make make) {
  if (type.bits == 8) return type.is_signed() ? make(int8_t{}) : make(uint8_t{});
  return type.is_float() ? for_unsigned(type, make) : for_integer(type, make);
}

template <class Make>
Handler for_float(ptx::Type type, Make make) {
  if (type == ptx::kF32) return make(float{});
  if (type == ptx::kF64) return make(double{});
  refuse_type();
}

/// For instructions that move bits, and need only know whether the high half matters.
template <class Make>
Handler for_width(ptx::Type type, Make make) {
  return type.bits == 64 ? make(uint64_t{}) : make(uint32_t{});
}

}  // namespace gpusim
