// It is built and never run. A host compiler that is too new for nvcc fails in the standard headers.
#include <cublas_v2.h>
#include <curand.h>

#include <cmath>
#include <cub/version.cuh>
#include <functional>

__global__ void do_nothing() {}

int main() { do_nothing<<<1, 1>>>(); }
