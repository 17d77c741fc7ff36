#pragma once

#include <thrust/for_each.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/system/cuda/execution_policy.h>
#include <thrust/system_error.h>

#include "runtime/check.hpp"

namespace flsh::cuda {

/// Runs Thrust, and turns its errors into ours.
template <class Algorithm>
auto checked_thrust(const char* name, Algorithm algorithm) {
  forget_last_error();
  try {
    return algorithm();
  } catch (const thrust::system_error& error) {
    fail(static_cast<cudaError_t>(error.code().value()), name);
  }
}

/// Calls work(i) on the device for each i below `count`, and blocks until it is done.
template <class Work>
void for_each_index(std::int64_t count, const Work& work, cudaStream_t stream) {
  checked_thrust("thrust::for_each_n", [&] {
    thrust::for_each_n(thrust::cuda::par.on(stream), thrust::counting_iterator<int>(0),
                       static_cast<int>(count), work);
  });
}

}  // namespace flsh::cuda
