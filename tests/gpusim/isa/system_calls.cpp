#include "isa/system_calls.hpp"

#include <fmt/format.h>

#include <cstdio>
#include <string>

#include "common/bytes.hpp"
#include "exec/access.hpp"
#include "ptx/syntax.hpp"

namespace gpusim {
namespace {

/// One thread's call.
struct Caller {
  Warp& warp;
  const CallSite& site;
  unsigned lane;

  std::byte* in_frame(Extent extent) const { return warp.local(lane) + warp.frame_base() + extent.offset; }

  template <class T>
  T argument(size_t index) const {
    return read_bytes<T>(in_frame(site.arguments.at(index)));
  }

  /// Reads a value at the next aligned address, and moves past it.
  template <class T>
  T read_next(uint64_t& address) const {
    address = round_up(address, sizeof(T)) + sizeof(T);
    return read_bytes<T>(locate_generic(warp, lane, address - sizeof(T), sizeof(T)));
  }

  std::string read_string(uint64_t address) const {
    if (address == 0) return "(null)";
    std::string text;
    while (const char c = read_next<char>(address)) text += c;
    return text;
  }
};

void print_conversion(const Caller& caller, std::string conversion, uint64_t& values) {
  for (size_t star = conversion.find('*'); star != std::string::npos; star = conversion.find('*')) {
    conversion.replace(star, 1, std::to_string(caller.read_next<int>(values)));
  }
  const char kind = conversion.back();
  if (kind == 's') {
    std::printf(conversion.c_str(), caller.read_string(caller.read_next<uint64_t>(values)).c_str());
  } else if (std::string_view("aAeEfFgG").find(kind) != std::string_view::npos) {
    std::printf(conversion.c_str(), caller.read_next<double>(values));
  } else if (conversion.find_first_of("lzjtp") != std::string::npos) {
    std::printf(conversion.c_str(), caller.read_next<uint64_t>(values));
  } else {
    std::printf(conversion.c_str(), caller.read_next<int>(values));
  }
}

void print_formatted(const Caller& caller) {
  const std::string format = caller.read_string(caller.argument<uint64_t>(0));
  auto values = caller.argument<uint64_t>(1);
  int conversions = 0;
  for (size_t at = 0; at < format.size(); ++at) {
    const size_t end = format[at] == '%' ? format.find_first_not_of("#0123456789-+ .*hlzjt", at + 1) : at;
    if (end > at && end < format.size() &&
        std::string_view("cdiouxXpsaAeEfFgG").find(format[end]) != std::string_view::npos) {
      print_conversion(caller, format.substr(at, end + 1 - at), values);
      ++conversions;
      at = end;
    } else {
      std::putchar(format[at]);
      if (format.compare(at, 2, "%%") == 0) ++at;
    }
  }
  if (!caller.site.results.empty()) write_bytes(caller.in_frame(caller.site.results[0]), conversions);
}

void call_printf(Warp& warp, const Instruction& instruction) {
  const CallSite& site = warp.launch.kernel.call_sites[instruction.target];
  for_each_lane(warp.active, [&](unsigned lane) { print_formatted({warp, site, lane}); });
}

void call_failed_assertion(Warp& warp, const Instruction& instruction) {
  const Caller caller{warp, warp.launch.kernel.call_sites[instruction.target], first_lane(warp.active)};
  warp.fail(caller.lane,
            fmt::format("{}:{}: assertion `{}` failed", caller.read_string(caller.argument<uint64_t>(1)),
                        caller.argument<uint32_t>(2), caller.read_string(caller.argument<uint64_t>(0))));
}

}  // namespace

Handler system_call(std::string_view name) {
  if (name == "vprintf") return call_printf;
  if (name == "__assertfail") return call_failed_assertion;
  throw ptx::Unsupported(fmt::format("the device function {} is not implemented", name));
}

}  // namespace gpusim
