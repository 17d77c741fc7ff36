#include <fmt/core.h>

#include <array>

#include "core/names.hpp"
#include "index/methods/lookup.hpp"

namespace flsh {
namespace {

constexpr std::array kMethods = {&indexing::kForest, &indexing::kTables, &indexing::kHamming,
                                 &indexing::kScan};

}  // namespace

const char* method_name(Method method) noexcept {
  for (const indexing::MethodTraits* traits : kMethods) {
    if (traits->method == method) return traits->name;
  }
  return "auto";
}

Method parse_method(std::string_view name) {
  if (name == "auto") return Method::automatic;
  std::string names = "auto";
  for (const indexing::MethodTraits* traits : kMethods) {
    if (traits->name == name) return traits->method;
    names.append(", ").append(traits->name);
  }
  throw UsageError(fmt::format("unknown method {}; choose from: {}", core::quoted(name), names));
}

const indexing::MethodTraits& indexing::traits_of(Method method) {
  for (const MethodTraits* traits : kMethods) {
    if (traits->method == method) return *traits;
  }
  throw UsageError(fmt::format("there is no method numbered {}", static_cast<int>(method)));
}

indexing::Layout indexing::make_layout(Method method, const Spec& spec, std::int64_t components,
                                       const Geometry& geometry, const Device& device) {
  Layout layout = {method, resolve(spec), components};
  if (method == Method::scan) return layout;
  // The forest makes keys of its own from floor codes.
  const bool wants_keys = method == Method::tables || (method == Method::forest && spec.width == 0);
  layout.hashes = std::make_shared<const Hashes>(layout.spec, geometry, wants_keys, device);
  return layout;
}

}  // namespace flsh
