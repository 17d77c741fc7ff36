#pragma once

#include <functional>

#include "runtime/runtime.hpp"

namespace gpusim {

/// How a call takes an injected failure.
enum class CallKind : uint8_t {
  plain,     ///< Does nothing and gives cudaErrorUnknown.
  allocate,  ///< Does nothing and gives cudaErrorMemoryAllocation.
  wait,      ///< Waits, then gives cudaErrorUnknown: after a real failure, too, no work is left running.
  release,   ///< Is never made to fail, since no caller could then avoid a leak.
};

/// NVIDIA does not list the runtime calls that make a context, so all do here but those known not to.
enum class Needs : uint8_t { context, no_context };

/// Runs the body of a call under the lock, and returns what it threw.
cudaError_t attempt(CallKind kind, Needs needs, const std::function<void(Runtime&)>& body);

/// The same for a runtime call, whose error cudaGetLastError is to report.
cudaError_t call(CallKind kind, Needs needs, const std::function<void(Runtime&)>& body);

inline cudaError_t call(CallKind kind, const std::function<void(Runtime&)>& body) {
  return call(kind, Needs::context, body);
}

inline cudaError_t call(const std::function<void(Runtime&)>& body) { return call(CallKind::plain, body); }

inline cudaError_t call_without_context(const std::function<void(Runtime&)>& body) {
  return call(CallKind::plain, Needs::no_context, body);
}

}  // namespace gpusim
