#include "flsh/device.hpp"

#include <fmt/format.h>

#include <charconv>

#include "core/messages.hpp"
#include "flsh/error.hpp"
#include "flsh/limits.hpp"

namespace flsh {

Device::Device(Kind kind, int index, int threads) : kind_(kind), index_(index), threads_(threads) {
  if (threads < 0 || threads > limits::threads) {
    throw UsageError(
        fmt::format("threads must be from 1 to {}, or 0 for all, not {}", limits::threads, threads));
  }
}

Device Device::automatic(int threads) { return {Kind::automatic, 0, threads}; }
Device Device::cpu(int threads) { return {Kind::cpu, 0, threads}; }
Device Device::all_cuda() { return {Kind::cuda, -1, 0}; }

Device Device::cuda(int index) {
  if (index < 0)
    throw UsageError(fmt::format("GPUs are numbered from 0, so there is none numbered {}", index));
  return {Kind::cuda, index, 0};
}

Device Device::parse(std::string_view name, int threads) {
  constexpr std::string_view kNumbered = "cuda:";
  if (name == "auto") return automatic(threads);
  if (name == "cpu") return cpu(threads);
  if (name == "cuda") return {Kind::cuda, 0, threads};
  if (name == "cuda:all") return {Kind::cuda, -1, threads};
  if (name.starts_with(kNumbered)) {
    const char* end = name.data() + name.size();
    int index = 0;
    const auto result = std::from_chars(name.data() + kNumbered.size(), end, index);
    if (result.ec == std::errc() && result.ptr == end && index >= 0) return {Kind::cuda, index, threads};
  }
  throw UsageError(
      fmt::format("unknown device {}; use auto, cpu, cuda, cuda:N or cuda:all", core::quoted(name)));
}

std::string Device::name() const {
  if (kind_ != Kind::cuda) return kind_ == Kind::cpu ? "cpu" : "auto";
  return index_ < 0 ? "cuda:all" : fmt::format("cuda:{}", index_);
}

}  // namespace flsh
