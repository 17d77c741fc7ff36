// NVIDIA's declarations, marked for export: the compiler then checks every stand-in's signature.
#pragma once

#pragma GCC visibility push(default)
#include <cuda_runtime_api.h>
#pragma GCC visibility pop

/// For the entry points that no public header declares.
#define GPUSIM_EXPORT extern "C" [[gnu::visibility("default")]]

namespace gpusim {

/// Thrown inside a call, to be returned from it.
struct Failure {
  cudaError_t error;
};

inline void require(bool condition, cudaError_t error = cudaErrorInvalidValue) {
  if (!condition) throw Failure{error};
}

/// What a result pointer points to.
template <class T>
T& output(T* pointer) {
  require(pointer != nullptr);
  return *pointer;
}

}  // namespace gpusim
