// The names that calls take under `nvcc --default-stream per-thread`, where stream 0 is the thread's own.
#include "runtime/api/copy.hpp"

using namespace gpusim;

namespace {

cudaStream_t own(cudaStream_t stream) { return stream != nullptr ? stream : cudaStreamPerThread; }

}  // namespace

GPUSIM_EXPORT cudaError_t cudaMemcpy_ptds(void* target, const void* source, size_t size,
                                          cudaMemcpyKind kind) {
  return copy_memory(target, size, source, size, {size, 1}, kind, cudaStreamPerThread, Timing::blocking);
}

GPUSIM_EXPORT cudaError_t cudaMemcpy2D_ptds(void* target, size_t target_pitch, const void* source,
                                            size_t source_pitch, size_t width, size_t height,
                                            cudaMemcpyKind kind) {
  return copy_memory(target, target_pitch, source, source_pitch, {width, height}, kind, cudaStreamPerThread,
                     Timing::blocking);
}

GPUSIM_EXPORT cudaError_t cudaMemcpyToSymbol_ptds(const void* symbol, const void* source, size_t size,
                                                  size_t offset, cudaMemcpyKind kind) {
  return copy_to_symbol(symbol, source, size, offset, kind, cudaStreamPerThread, Timing::blocking);
}

GPUSIM_EXPORT cudaError_t cudaMemcpyFromSymbol_ptds(void* target, const void* symbol, size_t size,
                                                    size_t offset, cudaMemcpyKind kind) {
  return copy_from_symbol(target, symbol, size, offset, kind, cudaStreamPerThread, Timing::blocking);
}

GPUSIM_EXPORT cudaError_t cudaMemset_ptds(void* target, int value, size_t size) {
  return fill_memory(target, size, value, {size, 1}, cudaStreamPerThread, Timing::blocking);
}

GPUSIM_EXPORT cudaError_t cudaMemset2D_ptds(void* target, size_t pitch, int value, size_t width,
                                            size_t height) {
  return fill_memory(target, pitch, value, {width, height}, cudaStreamPerThread, Timing::blocking);
}

GPUSIM_EXPORT cudaError_t cudaMemcpyAsync_ptsz(void* target, const void* source, size_t size,
                                               cudaMemcpyKind kind, cudaStream_t stream) {
  return cudaMemcpyAsync(target, source, size, kind, own(stream));
}

GPUSIM_EXPORT cudaError_t cudaMemcpy2DAsync_ptsz(void* target, size_t target_pitch, const void* source,
                                                 size_t source_pitch, size_t width, size_t height,
                                                 cudaMemcpyKind kind, cudaStream_t stream) {
  return cudaMemcpy2DAsync(target, target_pitch, source, source_pitch, width, height, kind, own(stream));
}

GPUSIM_EXPORT cudaError_t cudaMemsetAsync_ptsz(void* target, int value, size_t size, cudaStream_t stream) {
  return cudaMemsetAsync(target, value, size, own(stream));
}

GPUSIM_EXPORT cudaError_t cudaMemset2DAsync_ptsz(void* target, size_t pitch, int value, size_t width,
                                                 size_t height, cudaStream_t stream) {
  return cudaMemset2DAsync(target, pitch, value, width, height, own(stream));
}

GPUSIM_EXPORT cudaError_t cudaMallocAsync_ptsz(void** pointer, size_t size, cudaStream_t stream) {
  return cudaMallocAsync(pointer, size, own(stream));
}

GPUSIM_EXPORT cudaError_t cudaFreeAsync_ptsz(void* pointer, cudaStream_t stream) {
  return cudaFreeAsync(pointer, own(stream));
}

GPUSIM_EXPORT cudaError_t cudaLaunchKernel_ptsz(const void* stub, dim3 grid, dim3 block, void** arguments,
                                                size_t dynamic_shared, cudaStream_t stream) {
  return cudaLaunchKernel(stub, grid, block, arguments, dynamic_shared, own(stream));
}

GPUSIM_EXPORT cudaError_t cudaLaunchKernelExC_ptsz(const cudaLaunchConfig_t* launch, const void* stub,
                                                   void** arguments) {
  if (launch == nullptr) return cudaLaunchKernelExC(launch, stub, arguments);
  cudaLaunchConfig_t on_own_stream = *launch;
  on_own_stream.stream = own(launch->stream);
  return cudaLaunchKernelExC(&on_own_stream, stub, arguments);
}

GPUSIM_EXPORT cudaError_t cudaLaunchHostFunc_ptsz(cudaStream_t stream, cudaHostFn_t function, void* data) {
  return cudaLaunchHostFunc(own(stream), function, data);
}

GPUSIM_EXPORT cudaError_t cudaStreamSynchronize_ptsz(cudaStream_t stream) {
  return cudaStreamSynchronize(own(stream));
}

GPUSIM_EXPORT cudaError_t cudaStreamQuery_ptsz(cudaStream_t stream) { return cudaStreamQuery(own(stream)); }

GPUSIM_EXPORT cudaError_t cudaStreamWaitEvent_ptsz(cudaStream_t stream, cudaEvent_t event, unsigned flags) {
  return cudaStreamWaitEvent(own(stream), event, flags);
}

GPUSIM_EXPORT cudaError_t cudaEventRecord_ptsz(cudaEvent_t event, cudaStream_t stream) {
  return cudaEventRecord(event, own(stream));
}

GPUSIM_EXPORT cudaError_t cudaStreamBeginCapture_ptsz(cudaStream_t stream, cudaStreamCaptureMode mode) {
  return cudaStreamBeginCapture(own(stream), mode);
}

GPUSIM_EXPORT cudaError_t cudaStreamEndCapture_ptsz(cudaStream_t stream, cudaGraph_t* graph) {
  return cudaStreamEndCapture(own(stream), graph);
}

GPUSIM_EXPORT cudaError_t cudaStreamIsCapturing_ptsz(cudaStream_t stream, cudaStreamCaptureStatus* status) {
  return cudaStreamIsCapturing(own(stream), status);
}

GPUSIM_EXPORT cudaError_t cudaGraphLaunch_ptsz(cudaGraphExec_t executable, cudaStream_t stream) {
  return cudaGraphLaunch(executable, own(stream));
}
