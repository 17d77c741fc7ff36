# The folders mirror the sources.
if(FLSH_BUILD_CUDA AND EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/gpusim/CMakeLists.txt)
  add_subdirectory(gpusim)
endif()
if(FLSH_BUILD_CLI AND EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/io/CMakeLists.txt)
  add_subdirectory(io)
endif()
