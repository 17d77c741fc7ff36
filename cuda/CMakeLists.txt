# A library of its own, which libflsh loads at the first use of a GPU: linking cuBLAS would slow every process.
flsh_sources(sources .)
list(REMOVE_ITEM sources project/tensor/kernel.cu)
add_library(flsh_cuda MODULE ${sources})
flsh_configure(flsh_cuda)

# PTX for compute capability 7.5 runs on any GPU, but has only Turing's small `mma`. So the tensor kernels get
# PTX for 8.0 beside it.
add_library(flsh_tensor_kernels OBJECT project/tensor/kernel.cu)
flsh_configure(flsh_tensor_kernels)
target_include_directories(flsh_tensor_kernels PRIVATE .)
if(CMAKE_CUDA_ARCHITECTURES MATCHES "(^|;)75(-virtual)?(;|$)" AND
   NOT CMAKE_CUDA_ARCHITECTURES MATCHES "(^|;)80(-virtual)?(;|$)")
  set_property(TARGET flsh_tensor_kernels APPEND PROPERTY CUDA_ARCHITECTURES 80-virtual)
endif()
target_link_libraries(flsh_cuda PRIVATE flsh_tensor_kernels)

set_target_properties(flsh_cuda PROPERTIES
  UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 32 INSTALL_RPATH $ORIGIN INSTALL_RPATH_USE_LINK_PATH ON)
target_include_directories(flsh_cuda PRIVATE .)
target_compile_definitions(flsh_cuda PRIVATE FLSH_VERSION="${PROJECT_VERSION}")
# Only a multiply-add that the source asks for is fused, whichever optimiser makes the machine code.
foreach(target flsh_cuda flsh_tensor_kernels)
  target_compile_options(${target} PRIVATE $<$<COMPILE_LANGUAGE:CUDA>:-fmad=false>)
endforeach()
target_link_libraries(flsh_cuda PRIVATE
  flsh flsh_tables CUDA::cublas CUDA::cudart CUDA::curand fmt::fmt Threads::Threads ${CMAKE_DL_LIBS})
target_link_options(flsh_cuda PRIVATE
  LINKER:--no-undefined LINKER:--version-script=${PROJECT_SOURCE_DIR}/cmake/exports.map)
