#pragma once

namespace gpusim {

template <auto Body, class... Arguments>
[[gnu::flatten]] void run_baseline(Arguments... arguments) {
  Body(arguments...);
}

#if defined(__x86_64__)
template <auto Body, class... Arguments>
[[gnu::flatten, gnu::target("avx2,fma,bmi,bmi2,popcnt")]] void run_avx2(Arguments... arguments) {
  Body(arguments...);
}

inline bool has_avx2() {
  return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && __builtin_cpu_supports("bmi2");
}
#endif

/// Body, compiled with wide vectors and hardware fma if this processor has them. The results are the same.
template <auto Body, class... Arguments>
auto tuned() -> void (*)(Arguments...) {
#if defined(__x86_64__)
  if (has_avx2()) return run_avx2<Body, Arguments...>;
#endif
  return run_baseline<Body, Arguments...>;
}

}  // namespace gpusim
