#include "index/method.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/messages.hpp"
#include "core/spec/traits_export.hpp"
#include "index/state.hpp"
#include "index/work.hpp"

namespace flsh {
namespace indexing {

extern const SearchMethod kForest, kTables, kHamming, kScan;

// The table of methods. It does not compile unless each enumerator has exactly one line.
static const SearchMethod* find_method(Method method) {
  switch (method) {
    case Method::automatic: break;
    case Method::forest: return &kForest;
    case Method::tables: return &kTables;
    case Method::hamming: return &kHamming;
    case Method::scan: return &kScan;
  }
  return nullptr;
}

std::vector<Method> all_methods() {
  std::vector<Method> methods;
  for (std::uint8_t id = 1; find_method(Method{id}) != nullptr; ++id) methods.push_back(Method{id});
  return methods;
}

const SearchMethod& method_of(Method method) {
  if (const SearchMethod* found = find_method(method)) return *found;
  throw UsageError(fmt::format("there is no method numbered {}", static_cast<int>(method)));
}

Design::Design(Method id, const State& state, const Spec& chosen)
    : method(id), spec(resolve(chosen)), geometry(state.geometry), workers(state.workers) {}

EffortScale Design::effort_scale(const State& state, const Segment& segment) const {
  const IndexOptions& asked = state.request.options;
  return {.unit_work = work::of_candidate(*geometry, segment),
          .given = asked.candidates,
          .least = asked.k,
          .most = segment.entries()};
}

}  // namespace indexing

const char* method_name(Method method) noexcept {
  const indexing::SearchMethod* found = indexing::find_method(method);
  return found == nullptr ? "auto" : found->name;
}

Method parse_method(std::string_view name) {
  if (name == "auto") return Method::automatic;
  std::string names = "auto";
  for (const Method method : indexing::all_methods()) {
    if (method_name(method) == name) return method;
    names.append(", ").append(method_name(method));
  }
  throw UsageError(fmt::format("unknown method {}; choose from: {}", core::quoted(name), names));
}

std::string detail::describe_methods() {
  const std::vector<Method> methods = indexing::all_methods();
  std::string text = "auto (the default: the one that does least work)";
  for (const Method method : methods) {
    text += fmt::format("{} {} ({})", method == methods.back() ? " or" : ",", method_name(method),
                        indexing::method_of(method).summary);
  }
  return text;
}

std::string detail::describe_method(const IndexInfo& info, const Metric& metric) {
  return indexing::method_of(info.method).describe(info, metric);
}

}  // namespace flsh
