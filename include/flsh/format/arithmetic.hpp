#pragma once

// The headers of this folder are the plain definition of code format 1, for the host and the device alike.
// docs/format.md says the same in words. Host code that uses them needs -ffp-contract=off.

#include <cmath>
#include <cstdint>
#include <cstring>

#if defined(__CUDACC__)
#define FLSH_HOST_DEVICE __host__ __device__
#else
#define FLSH_HOST_DEVICE
#endif

// For short loops, which nvcc would unroll at the cost of many registers.
#if defined(__CUDA_ARCH__)
#define FLSH_ROLLED _Pragma("unroll 1")
#else
#define FLSH_ROLLED
#endif

namespace flsh::format {

/// A rounded product. nvcc would fuse a plain `*` with a sum that follows, so the format never writes one.
FLSH_HOST_DEVICE inline double mul(double a, double b) {
#if defined(__CUDA_ARCH__)
  return __dmul_rn(a, b);
#else
  return a * b;
#endif
}

/// a * b + c, rounded once.
FLSH_HOST_DEVICE inline double fused(double a, double b, double c) { return ::fma(a, b, c); }

template <class To, class From>
FLSH_HOST_DEVICE To same_bits(From from) {
  static_assert(sizeof(To) == sizeof(From));
  To to;
  memcpy(&to, &from, sizeof to);
  return to;
}

/// 2^exponent, for exponents from -1022 to 1023.
FLSH_HOST_DEVICE inline double power_of_two(int exponent) {
  return same_bits<double>(static_cast<std::uint64_t>(exponent + 1023) << 52);
}

FLSH_HOST_DEVICE inline bool is_finite(float x) {
  return (same_bits<std::uint32_t>(x) & 0x7fffffffU) < 0x7f800000U;
}

FLSH_HOST_DEVICE inline bool is_finite(double x) {
  return (same_bits<std::uint64_t>(x) >> 52 & 0x7ffU) != 0x7ffU;
}

/// c0 + x * (c1 + x * (...)), one fused step a coefficient.
FLSH_HOST_DEVICE inline double polynomial(double /*x*/, double c0) { return c0; }

template <class... Rest>
FLSH_HOST_DEVICE double polynomial(double x, double c0, double c1, Rest... rest) {
  return fused(x, polynomial(x, c1, rest...), c0);
}

}  // namespace flsh::format
