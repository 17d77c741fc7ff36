# A project of its own, which finds flsh as any user's would:
#   cmake -S examples -B build/examples -DCMAKE_PREFIX_PATH=PREFIX
cmake_minimum_required(VERSION 3.24)
project(flsh_examples LANGUAGES CXX)
set(CMAKE_CXX_STANDARD 17)

find_package(flsh 0.1 REQUIRED)

add_executable(hash_samples hash_samples.cpp)
target_link_libraries(hash_samples PRIVATE flsh::flsh)

add_executable(hash_vectors hash_vectors.cpp)
target_link_libraries(hash_vectors PRIVATE flsh::flsh)

add_executable(hash_forms hash_forms.cpp)
target_link_libraries(hash_forms PRIVATE flsh::flsh)

add_executable(hash_sets hash_sets.cpp)
target_link_libraries(hash_sets PRIVATE flsh::flsh)

add_executable(experiments experiments.cpp)
target_link_libraries(experiments PRIVATE flsh::flsh)

add_executable(find_neighbors find_neighbors.cpp)
target_link_libraries(find_neighbors PRIVATE flsh::flsh)

find_package(CUDAToolkit QUIET)
if(CUDAToolkit_FOUND)
  set(CMAKE_CUDA_COMPILER ${CUDAToolkit_NVCC_EXECUTABLE})
  set(CMAKE_CUDA_ARCHITECTURES 75-virtual CACHE STRING "GPUs to build for")
  enable_language(CUDA)
  # flsh needs neither of these; the project's simulator needs both.
  set(CMAKE_CUDA_RUNTIME_LIBRARY Shared)
  add_compile_options($<$<COMPILE_LANGUAGE:CUDA>:--no-compress>)

  add_executable(hash_on_stream hash_on_stream.cu)
  target_link_libraries(hash_on_stream PRIVATE flsh::flsh)

  add_executable(hash_device_functions hash_device_functions.cu)
  target_link_libraries(hash_device_functions PRIVATE flsh::flsh)
endif()
