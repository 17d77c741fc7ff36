// Lets a test steer the simulator that it runs on. Nothing needs linking: the functions are looked up at run
// time, so the same test program also runs on a real GPU, where present() is false.
#pragma once

#include <dlfcn.h>

#include <cstdint>
#include <stdexcept>

namespace gpusim {

/// How the cuBLAS stand-in computes a float32 product.
enum class CublasMode : int {
  shuffled,  ///< Sums in float32, in a seeded order.
  bound,     ///< Errs by all of gamma_k * sum |a||b|, in seeded directions.
  tf32,      ///< Rounds the inputs to TF32 first, even in pedantic mode.
  flush,     ///< Flushes subnormal inputs and partial sums to zero.
};

/// Totals over all devices.
struct Counts {
  // What exists now.
  uint64_t device_allocations;  ///< Managed ones included.
  uint64_t device_bytes;        ///< Managed ones not included.
  uint64_t pinned_allocations;  ///< Registered ranges included.
  uint64_t streams;
  uint64_t events;
  uint64_t graphs;  ///< Executable ones included.
  uint64_t cublas_handles;
  uint64_t devices_with_context;  ///< One bit for each.

  // What has happened so far.
  uint64_t peak_device_bytes;  ///< Since the last reset_peak().
  uint64_t allocations_made;   ///< Device, managed and pinned.
  uint64_t synchronizations;   ///< Calls that make the host wait for a device, whether or not it was busy.
  uint64_t launches;           ///< Kernels and GEMMs that have run.
  uint64_t fallible_calls;
  uint64_t device_waits;    ///< The synchronizations that wait for all of a device's streams, loads included.
  uint64_t kernels_loaded;  ///< cuBLAS's included.
  uint64_t cublas_calls;    ///< Those that take or make a handle.
  uint64_t cublas_handles_destroyed;
};

/// The C interface: libcudart's stand-in exports `const Control* gpusim_control()`.
struct Control {
  void (*fail_call)(uint64_t n);
  bool (*failure_fired)();
  void (*read_counts)(Counts* counts);
  void (*reset_peak)();
  CublasMode (*set_cublas_mode)(CublasMode mode);
  uint64_t (*set_device_memory)(uint64_t bytes);
  void (*set_busy_device)(int device);
};

inline bool present() { return dlsym(RTLD_DEFAULT, "gpusim_control") != nullptr; }

/// Throws std::logic_error, as do all the functions below, unless present().
inline const Control& control() {
  void* entry = dlsym(RTLD_DEFAULT, "gpusim_control");
  if (entry == nullptr) throw std::logic_error("this program is not running under gpusim");
  return *reinterpret_cast<const Control* (*)()>(entry)();
}

/// Makes the n-th fallible call from now fail, once: 1 is the next call, and 0 cancels.
inline void fail_call(uint64_t n) { control().fail_call(n); }

/// Whether the failure that was last asked for has happened. Cancelling does not change the answer.
inline bool failure_fired() { return control().failure_fired(); }

inline Counts counts() {
  Counts result{};
  control().read_counts(&result);
  return result;
}

/// Starts peak_device_bytes again from what is allocated now.
inline void reset_peak() { control().reset_peak(); }

/// Applies to products enqueued from now on. Returns the previous mode.
inline CublasMode set_cublas_mode(CublasMode mode) { return control().set_cublas_mode(mode); }

/// Sets the memory of each device; what is allocated stays and counts against it. Returns the previous size.
inline uint64_t set_device_memory(uint64_t bytes) { return control().set_device_memory(bytes); }

/// Lets another process hold a device in exclusive mode, so that no context can be made on it. -1 is none.
inline void set_busy_device(int device) { control().set_busy_device(device); }

}  // namespace gpusim
