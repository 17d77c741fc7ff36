// Each call waits exactly where the runtime's "API synchronization behavior" promises that it does.
#include "runtime/api/copy.hpp"

#include <fmt/format.h>

#include <cstring>

#include "common/stop.hpp"
#include "runtime/call.hpp"

namespace gpusim {
namespace {

/// One side of a copy.
class Region {
 public:
  Region(Runtime& state, const void* start, size_t pitch, Rectangle shape)
      : address_(reinterpret_cast<uint64_t>(start)), pitch_(pitch) {
    require(shape.width <= pitch, cudaErrorInvalidPitchValue);
    require(start != nullptr && shape.height - 1 <= (SIZE_MAX - shape.width) / pitch);
    span_ = (shape.height - 1) * pitch + shape.width;
    const Allocation* allocation = state.memory.find(address_);
    is_pageable = allocation == nullptr && !state.memory.is_reserved(address_);
    if (is_pageable) return;
    require(allocation != nullptr && allocation->holds(address_, span_));
    is_device = allocation->kind == Allocation::device_memory;
    is_managed = allocation->kind == Allocation::managed_memory;
  }

  /// Looks the memory up afresh, since it may have been freed while the work was pending.
  std::byte* locate() const {
    if (is_pageable) return reinterpret_cast<std::byte*>(address_);
    const Allocation* allocation = runtime().memory.find(address_);
    if (allocation == nullptr)
      stop(fmt::format("{}\n  in a copy or fill", runtime().memory.explain(address_, span_)));
    return allocation->locate(address_);
  }

  size_t pitch() const { return pitch_; }
  bool suits(bool said_to_be_device) const { return said_to_be_device ? !is_pageable : !is_device; }

  bool is_pageable = false;
  bool is_device = false;
  bool is_managed = false;

 private:
  uint64_t address_;
  size_t pitch_;
  size_t span_ = 0;
};

void copy_rows(std::byte* target, size_t target_pitch, const std::byte* source, size_t source_pitch,
               Rectangle shape) {
  for (size_t row = 0; row < shape.height; ++row) {
    std::memmove(target + row * target_pitch, source + row * source_pitch, shape.width);
  }
}

void check_direction(cudaMemcpyKind kind, const Region& target, const Region& source) {
  if (kind == cudaMemcpyDefault) return;
  require(kind >= cudaMemcpyHostToHost && kind <= cudaMemcpyDeviceToDevice, cudaErrorInvalidMemcpyDirection);
  require(target.suits(kind == cudaMemcpyHostToDevice || kind == cudaMemcpyDeviceToDevice) &&
          source.suits(kind == cudaMemcpyDeviceToHost || kind == cudaMemcpyDeviceToDevice));
}

void submit_copy(Runtime& state, void* target_start, size_t target_pitch, const void* source_start,
                 size_t source_pitch, Rectangle shape, cudaMemcpyKind kind, cudaStream_t handle,
                 Timing timing) {
  Stream& stream = state.stream(handle);
  if (shape.width == 0 || shape.height == 0) return;
  const Region target(state, target_start, target_pitch, shape);
  const Region source(state, source_start, source_pitch, shape);
  check_direction(kind, target, source);
  const bool blocking = timing == Timing::blocking;
  if (blocking) forbid_capture(stream);

  if (source.is_pageable && target.is_device && !stream.capture) {
    // The source is staged before the call returns, but the data may reach the device later.
    if (blocking) synchronize(stream);
    std::vector<std::byte> staged(shape.width * shape.height);
    copy_rows(staged.data(), shape.width, source.locate(), source.pitch(), shape);
    return submit(stream, [=, staged = std::move(staged)] {
      copy_rows(target.locate(), target.pitch(), staged.data(), shape.width, shape);
    });
  }
  submit(stream, [=] { copy_rows(target.locate(), target.pitch(), source.locate(), source.pitch(), shape); });
  const bool host_to_host =
      !target.is_device && !target.is_managed && !source.is_device && !source.is_managed;
  const bool waits = blocking ? !(target.is_device && source.is_device)
                              : target.is_pageable || source.is_pageable || host_to_host;
  if (waits && !stream.capture) synchronize(stream);
}

const Allocation& variable_of(Runtime& state, const void* symbol) {
  const Symbol& variable = state.symbol(symbol, false);
  return *state.memory.find(variable.module->variable_address(variable.name, this_thread().device));
}

void* within_variable(Runtime& state, const void* symbol, size_t offset, size_t size) {
  const Allocation& variable = variable_of(state, symbol);
  require(variable.holds(variable.address + offset, size));
  return reinterpret_cast<void*>(variable.address + offset);
}

}  // namespace

cudaError_t copy_memory(void* target, size_t target_pitch, const void* source, size_t source_pitch,
                        Rectangle shape, cudaMemcpyKind kind, cudaStream_t stream, Timing timing) {
  return call([&](Runtime& state) {
    submit_copy(state, target, target_pitch, source, source_pitch, shape, kind, stream, timing);
  });
}

cudaError_t copy_to_symbol(const void* symbol, const void* source, size_t size, size_t offset,
                           cudaMemcpyKind kind, cudaStream_t stream, Timing timing) {
  return call([&](Runtime& state) {
    submit_copy(state, within_variable(state, symbol, offset, size), size, source, size, {size, 1}, kind,
                stream, timing);
  });
}

cudaError_t copy_from_symbol(void* target, const void* symbol, size_t size, size_t offset,
                             cudaMemcpyKind kind, cudaStream_t stream, Timing timing) {
  return call([&](Runtime& state) {
    submit_copy(state, target, size, within_variable(state, symbol, offset, size), size, {size, 1}, kind,
                stream, timing);
  });
}

cudaError_t fill_memory(void* target, size_t pitch, int value, Rectangle shape, cudaStream_t stream,
                        Timing timing) {
  return call([&](Runtime& state) {
    Stream& queue = state.stream(stream);
    if (shape.width == 0 || shape.height == 0) return;
    require(shape.width <= pitch);
    const Region region(state, target, pitch, shape);
    require(!region.is_pageable);
    if (timing == Timing::blocking) forbid_capture(queue);
    submit(queue, [=] {
      std::byte* start = region.locate();
      for (size_t row = 0; row < shape.height; ++row) std::memset(start + row * pitch, value, shape.width);
    });
    if (timing == Timing::blocking && !region.is_device) synchronize(queue);
  });
}

}  // namespace gpusim

using namespace gpusim;

cudaError_t cudaMemcpy(void* target, const void* source, size_t size, cudaMemcpyKind kind) {
  return copy_memory(target, size, source, size, {size, 1}, kind, nullptr, Timing::blocking);
}

cudaError_t cudaMemcpyAsync(void* target, const void* source, size_t size, cudaMemcpyKind kind,
                            cudaStream_t stream) {
  return copy_memory(target, size, source, size, {size, 1}, kind, stream, Timing::async);
}

cudaError_t cudaMemcpy2D(void* target, size_t target_pitch, const void* source, size_t source_pitch,
                         size_t width, size_t height, cudaMemcpyKind kind) {
  return copy_memory(target, target_pitch, source, source_pitch, {width, height}, kind, nullptr,
                     Timing::blocking);
}

cudaError_t cudaMemcpy2DAsync(void* target, size_t target_pitch, const void* source, size_t source_pitch,
                              size_t width, size_t height, cudaMemcpyKind kind, cudaStream_t stream) {
  return copy_memory(target, target_pitch, source, source_pitch, {width, height}, kind, stream,
                     Timing::async);
}

cudaError_t cudaMemcpyPeer(void* target, int /*target_device*/, const void* source, int /*source_device*/,
                           size_t size) {
  return cudaMemcpy(target, source, size, cudaMemcpyDeviceToDevice);
}

cudaError_t cudaMemcpyPeerAsync(void* target, int /*target_device*/, const void* source,
                                int /*source_device*/, size_t size, cudaStream_t stream) {
  return cudaMemcpyAsync(target, source, size, cudaMemcpyDeviceToDevice, stream);
}

cudaError_t cudaMemcpyToSymbol(const void* symbol, const void* source, size_t size, size_t offset,
                               cudaMemcpyKind kind) {
  return copy_to_symbol(symbol, source, size, offset, kind, nullptr, Timing::blocking);
}

cudaError_t cudaMemcpyToSymbolAsync(const void* symbol, const void* source, size_t size, size_t offset,
                                    cudaMemcpyKind kind, cudaStream_t stream) {
  return copy_to_symbol(symbol, source, size, offset, kind, stream, Timing::async);
}

cudaError_t cudaMemcpyFromSymbol(void* target, const void* symbol, size_t size, size_t offset,
                                 cudaMemcpyKind kind) {
  return copy_from_symbol(target, symbol, size, offset, kind, nullptr, Timing::blocking);
}

cudaError_t cudaMemcpyFromSymbolAsync(void* target, const void* symbol, size_t size, size_t offset,
                                      cudaMemcpyKind kind, cudaStream_t stream) {
  return copy_from_symbol(target, symbol, size, offset, kind, stream, Timing::async);
}

cudaError_t cudaGetSymbolAddress(void** address, const void* symbol) {
  return call([&](Runtime& state) { output(address) = within_variable(state, symbol, 0, 0); });
}

cudaError_t cudaGetSymbolSize(size_t* size, const void* symbol) {
  return call([&](Runtime& state) { output(size) = variable_of(state, symbol).size; });
}

cudaError_t cudaMemset(void* target, int value, size_t size) {
  return fill_memory(target, size, value, {size, 1}, nullptr, Timing::blocking);
}

cudaError_t cudaMemsetAsync(void* target, int value, size_t size, cudaStream_t stream) {
  return fill_memory(target, size, value, {size, 1}, stream, Timing::async);
}

cudaError_t cudaMemset2D(void* target, size_t pitch, int value, size_t width, size_t height) {
  return fill_memory(target, pitch, value, {width, height}, nullptr, Timing::blocking);
}

cudaError_t cudaMemset2DAsync(void* target, size_t pitch, int value, size_t width, size_t height,
                              cudaStream_t stream) {
  return fill_memory(target, pitch, value, {width, height}, stream, Timing::async);
}
