// Functions that exist only as device code: evaluated on the hasher's grid and hashed, all on the GPU.
#include <cmath>
#include <cstdio>
#include <cstring>
#include <flsh/flsh.hpp>
#include <flsh/functions.cuh>

struct Wave {
  __device__ double operator()(std::int64_t item, double x) const { return sin(6 * x + 0.01 * item); }
};

/// Division is rounded alike on every device, so these must give the same codes on both.
struct Bump {
  __host__ __device__ double operator()(std::int64_t item, flsh::Point point) const {
    return (point[0] + item) / (1 + point[1]);
  }
};

/// A quantile function: Pareto distributions with shapes from 3 up.
struct Pareto {
  __device__ double operator()(std::int64_t item, double level) const {
    return pow(1 - level, -1.0 / (3 + item));
  }
};

struct Pole {
  __device__ double operator()(std::int64_t item, double x) const { return item == 7 ? 1 / x : x; }
};

int main() {
  flsh::Spec spec = flsh::lp(2);
  spec.domain = {{0, 2}};
  spec.embedding = "chebyshev";
  spec.width = 1;
  const flsh::Hasher hasher(spec, flsh::Device::cuda());
  flsh::Codes codes(spec, 300);
  flsh::hash_device_functions(hasher, Wave{}, codes.mutable_view());

  for (const int other : {10, 299}) {
    std::printf("waves 0 and %d share %.0f%% of their codes\n", other,
                100 * flsh::agreement(codes, 0, codes, other));
  }
  try {
    flsh::hash_device_functions(hasher, Pole{}, codes.mutable_view());
  } catch (const flsh::RowError& error) {
    std::printf("%s\n", error.what());
  }

  flsh::Spec distributions = flsh::wasserstein(2);
  distributions.width = 1;
  flsh::Codes tails(distributions, 40);
  flsh::hash_device_functions(flsh::Hasher(distributions, flsh::Device::cuda()), Pareto{},
                              tails.mutable_view());
  std::printf("the last two Paretos share %.0f%%, the first and the last %.0f%%\n",
              100 * flsh::agreement(tails, 38, tails, 39), 100 * flsh::agreement(tails, 0, tails, 39));

  spec.domain = {{-1, 1}, {0, 3}};
  spec.embedding = "sobol";
  flsh::Codes on_gpu(spec, 100);
  flsh::hash_device_functions(flsh::Hasher(spec, flsh::Device::cuda()), Bump{}, on_gpu.mutable_view());
  const flsh::Codes on_cpu = flsh::hash_functions(flsh::Hasher(spec, flsh::Device::cpu()), 100, Bump{});
  const bool is_equal =
      std::memcmp(on_gpu.view().data, on_cpu.view().data, 100 * spec.hashes * sizeof(std::int32_t)) == 0;
  std::printf("on a box, the codes %s the CPU's\n", is_equal ? "equal" : "differ from");
  return is_equal ? 0 : 1;
}
