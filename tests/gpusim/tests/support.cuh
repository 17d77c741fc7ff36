// What the simulator's CUDA tests share.
#pragma once

#include <cuda_runtime.h>
#include <gtest/gtest.h>

#include <cstdint>
#include <cstring>
#include <random>
#include <stdexcept>
#include <vector>

inline void check(cudaError_t error) {
  if (error != cudaSuccess) throw std::runtime_error(cudaGetErrorName(error));
}

/// Device memory. Its copies wait for the legacy stream.
template <class T>
class Buffer {
 public:
  explicit Buffer(size_t size) : size_(size) { check(cudaMalloc(&data_, size * sizeof(T))); }
  explicit Buffer(const std::vector<T>& values) : Buffer(values.size()) {
    check(cudaMemcpy(data_, values.data(), size_ * sizeof(T), cudaMemcpyHostToDevice));
    check(cudaStreamSynchronize(nullptr));
  }
  Buffer(const Buffer&) = delete;
  Buffer& operator=(const Buffer&) = delete;
  ~Buffer() { cudaFree(data_); }

  T* get() const { return data_; }

  std::vector<T> read() const {
    std::vector<T> values(size_);
    check(cudaMemcpy(values.data(), data_, size_ * sizeof(T), cudaMemcpyDeviceToHost));
    return values;
  }

 private:
  T* data_ = nullptr;
  size_t size_;
};

/// A stream, an event or a pinned word, which converts to its handle.
template <class Handle, auto Destroy>
struct Owner {
  Owner() = default;
  Owner(const Owner&) = delete;
  Owner& operator=(const Owner&) = delete;
  ~Owner() { Destroy(handle); }
  operator Handle() const { return handle; }
  Handle handle{};
};

struct Stream : Owner<cudaStream_t, cudaStreamDestroy> {
  explicit Stream(unsigned flags = cudaStreamNonBlocking) {
    check(cudaStreamCreateWithFlags(&handle, flags));
  }
};

struct Event : Owner<cudaEvent_t, cudaEventDestroy> {
  explicit Event(unsigned flags = cudaEventDefault) { check(cudaEventCreateWithFlags(&handle, flags)); }
};

struct PinnedInt : Owner<int*, cudaFreeHost> {
  explicit PinnedInt(int value = 0) {
    check(cudaMallocHost(&handle, sizeof(int)));
    *handle = value;
  }
};

template <class To, class From>
To bits_as(From value) {
  static_assert(sizeof(To) == sizeof(From));
  To result;
  std::memcpy(&result, &value, sizeof result);
  return result;
}

template <class T>
std::vector<T> random_words(size_t count, uint64_t seed = 1) {
  std::mt19937_64 random(seed);
  std::vector<T> words(count);
  for (T& word : words) word = static_cast<T>(random());
  return words;
}

template <class Function, class Input, class Result>
__global__ void map_kernel(const Input* inputs, Result* results, size_t count) {
  const size_t i = blockIdx.x * blockDim.x + threadIdx.x;
  if (i < count) results[i] = Function{}(inputs[i]);
}

/// Applies a functor to each input, in blocks of 64 threads.
template <class Function, class Result = typename Function::Result, class Input>
std::vector<Result> map_on_device(const std::vector<Input>& inputs) {
  const Buffer<Input> in(inputs);
  const Buffer<Result> out(inputs.size());
  map_kernel<Function><<<(inputs.size() + 63) / 64, 64>>>(in.get(), out.get(), inputs.size());
  return out.read();
}

/// An array that device code can index and return.
template <class T, int Size>
struct Row {
  T at[Size];
};

/// Does *value = *value * 10 + digit, so that the order of launches can be read off the result.
static __global__ void append_digit(int* value, int digit) { *value = *value * 10 + digit; }
