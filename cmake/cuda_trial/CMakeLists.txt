# A small project that asks of the CUDA toolkit what the back end does. FlshCuda.cmake builds it first, in a
# process of its own, because a failure of enable_language(CUDA) cannot be caught.
cmake_minimum_required(VERSION 3.24)
project(flsh_cuda_trial LANGUAGES CXX CUDA)

find_package(CUDAToolkit REQUIRED)
foreach(library cuBLAS cuRAND)
  string(TOLOWER ${library} target)
  if(NOT TARGET CUDA::${target})
    message(FATAL_ERROR "error: ${library} is missing")
  endif()
endforeach()

add_executable(trial trial.cu)
set_target_properties(trial PROPERTIES CUDA_STANDARD 17 CUDA_RUNTIME_LIBRARY Shared)
target_link_libraries(trial PRIVATE CUDA::cublas CUDA::curand)
