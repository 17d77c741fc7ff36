#include "cublas/handle.hpp"

#include "runtime/handles.hpp"

namespace gpusim::cublas {
namespace {

/// Guarded by the runtime's lock, and never destroyed.
Handles<cublasHandle_t, Handle>& handles() {
  static auto* const all = new Handles<cublasHandle_t, Handle>;
  return *all;
}

template <class T>
cublasStatus_t read_setting(cublasHandle_t handle, T Handle::*setting, T* value) {
  return with_handle(handle, [&](const Handle& state) {
    if (value == nullptr) return CUBLAS_STATUS_INVALID_VALUE;
    *value = state.*setting;
    return CUBLAS_STATUS_SUCCESS;
  });
}

struct StatusText {
  cublasStatus_t status;
  const char* name;
  const char* description;
};

constexpr StatusText kStatusTexts[] = {
    {CUBLAS_STATUS_SUCCESS, "CUBLAS_STATUS_SUCCESS", "success"},
    {CUBLAS_STATUS_NOT_INITIALIZED, "CUBLAS_STATUS_NOT_INITIALIZED", "the library was not initialized"},
    {CUBLAS_STATUS_ALLOC_FAILED, "CUBLAS_STATUS_ALLOC_FAILED", "the resource allocation failed"},
    {CUBLAS_STATUS_INVALID_VALUE, "CUBLAS_STATUS_INVALID_VALUE",
     "an unsupported value or parameter was passed to the function"},
    {CUBLAS_STATUS_EXECUTION_FAILED, "CUBLAS_STATUS_EXECUTION_FAILED",
     "the function failed to launch on the GPU"},
    {CUBLAS_STATUS_INTERNAL_ERROR, "CUBLAS_STATUS_INTERNAL_ERROR", "an internal operation failed"},
    {CUBLAS_STATUS_NOT_SUPPORTED, "CUBLAS_STATUS_NOT_SUPPORTED",
     "the requested functionality is not supported"},
};

StatusText text_of(cublasStatus_t status) {
  for (const StatusText& text : kStatusTexts) {
    if (text.status == status) return text;
  }
  return {status, "<unknown>", "<unknown>"};
}

}  // namespace

cublasStatus_t with_handle(cublasHandle_t handle, const std::function<cublasStatus_t(Handle&)>& body) {
  cublasStatus_t status = CUBLAS_STATUS_EXECUTION_FAILED;
  library::run(false, [&] {
    status = CUBLAS_STATUS_NOT_INITIALIZED;
    Handle& state = *handles().at(handle);
    if (state.context != library::context_of(state.device)) return;
    status = CUBLAS_STATUS_EXECUTION_FAILED;
    status = body(state);
  });
  return status;
}

}  // namespace gpusim::cublas

using namespace gpusim;
using namespace gpusim::cublas;

cublasStatus_t cublasCreate(cublasHandle_t* handle) {
  if (handle == nullptr) return CUBLAS_STATUS_INVALID_VALUE;
  const cudaError_t error = library::run(false, [&] {
    library::count_handle_created();
    const int device = library::current_device();
    *handle = handles().add(std::make_shared<Handle>(Handle{device, library::context_of(device)}));
  });
  if (error == cudaSuccess) return CUBLAS_STATUS_SUCCESS;
  return error == cudaErrorUnknown ? CUBLAS_STATUS_ALLOC_FAILED : CUBLAS_STATUS_NOT_INITIALIZED;
}

cublasStatus_t cublasDestroy(cublasHandle_t handle) {
  const cudaError_t error = library::run(true, [&] {
    library::count_handle_destroyed(handles().at(handle)->device);
    handles().remove(handle);
  });
  return error == cudaSuccess ? CUBLAS_STATUS_SUCCESS : CUBLAS_STATUS_NOT_INITIALIZED;
}

cublasStatus_t cublasSetStream(cublasHandle_t handle, cudaStream_t stream) {
  return with_handle(handle, [&](Handle& state) {
    state.stream = stream;
    state.workspace = nullptr;
    state.workspace_size = 0;
    return CUBLAS_STATUS_SUCCESS;
  });
}

cublasStatus_t cublasSetWorkspace(cublasHandle_t handle, void* workspace, size_t size) {
  return with_handle(handle, [&](Handle& state) {
    if (reinterpret_cast<uintptr_t>(workspace) % 256 != 0) return CUBLAS_STATUS_INVALID_VALUE;
    state.workspace = workspace;
    state.workspace_size = workspace == nullptr ? 0 : size;
    return CUBLAS_STATUS_SUCCESS;
  });
}

cublasStatus_t cublasSetMathMode(cublasHandle_t handle, cublasMath_t mode) {
  return with_handle(handle, [&](Handle& state) {
    unsigned base = mode & ~CUBLAS_MATH_DISALLOW_REDUCED_PRECISION_REDUCTION;
#if CUBLAS_VER_MAJOR >= 13
    base &= ~CUBLAS_FP64_EMULATED_FIXEDPOINT_MATH;
#endif
    if (base > CUBLAS_FP32_EMULATED_BF16X9_MATH) return CUBLAS_STATUS_INVALID_VALUE;
    state.math = mode;
    return CUBLAS_STATUS_SUCCESS;
  });
}

cublasStatus_t cublasSetPointerMode(cublasHandle_t handle, cublasPointerMode_t mode) {
  return with_handle(handle, [&](Handle& state) {
    if (mode != CUBLAS_POINTER_MODE_HOST && mode != CUBLAS_POINTER_MODE_DEVICE)
      return CUBLAS_STATUS_INVALID_VALUE;
    state.pointer_mode = mode;
    return CUBLAS_STATUS_SUCCESS;
  });
}

cublasStatus_t cublasGetStream(cublasHandle_t handle, cudaStream_t* stream) {
  return read_setting(handle, &Handle::stream, stream);
}

cublasStatus_t cublasGetMathMode(cublasHandle_t handle, cublasMath_t* mode) {
  return read_setting(handle, &Handle::math, mode);
}

cublasStatus_t cublasGetPointerMode(cublasHandle_t handle, cublasPointerMode_t* mode) {
  return read_setting(handle, &Handle::pointer_mode, mode);
}

cublasStatus_t cublasGetVersion(cublasHandle_t /*handle*/, int* version) {
  if (version == nullptr) return CUBLAS_STATUS_INVALID_VALUE;
  *version = CUBLAS_VERSION;
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasGetProperty(libraryPropertyType type, int* value) {
  constexpr int kVersion[] = {CUBLAS_VER_MAJOR, CUBLAS_VER_MINOR, CUBLAS_VER_PATCH};
  if (value == nullptr || type < MAJOR_VERSION || type > PATCH_LEVEL) return CUBLAS_STATUS_INVALID_VALUE;
  *value = kVersion[type];
  return CUBLAS_STATUS_SUCCESS;
}

const char* cublasGetStatusName(cublasStatus_t status) { return text_of(status).name; }
const char* cublasGetStatusString(cublasStatus_t status) { return text_of(status).description; }
