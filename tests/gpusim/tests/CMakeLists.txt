# Unoptimised host code builds sooner, and device code is optimised regardless. Assertions stay on.
string(TOUPPER "${CMAKE_BUILD_TYPE}" build_type)
set(CMAKE_CUDA_FLAGS_${build_type} "")

# gpusim_add_test(NAME SOURCES...): a GoogleTest program that CTest runs on the simulator.
function(gpusim_add_test name)
  # CMake cannot join CUDA sources itself, and nvcc takes long over GoogleTest's headers.
  list(TRANSFORM ARGN REPLACE ".+" "#include \"\\0\"\n" OUTPUT_VARIABLE includes)
  string(JOIN "" includes ${includes})
  file(CONFIGURE OUTPUT ${name}.cu CONTENT "${includes}")
  add_executable(${name} ${CMAKE_CURRENT_BINARY_DIR}/${name}.cu)
  gpusim_configure_test_program(${name})
  target_link_libraries(${name} PRIVATE GTest::gmock_main)
  set_target_properties(${name} PROPERTIES CROSSCOMPILING_EMULATOR ${gpusim_output}/gpusim)
endfunction()

function(gpusim_configure_test_program target)
  flsh_configure(${target})
  set_target_properties(${target} PROPERTIES
    CUDA_ARCHITECTURES 80-virtual RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
  target_include_directories(${target} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/tests)
  add_dependencies(${target} gpusim)
endfunction()

gpusim_add_test(gpusim_tests
  float_test.cu integer_test.cu warp_test.cu memory_test.cu race_test.cu staging_test.cu
  fault_test.cu stream_test.cu capture_test.cu runtime_test.cu cublas_test.cu context_test.cu)
target_link_libraries(gpusim_tests PRIVATE CUDA::cublas)
gtest_discover_tests(gpusim_tests TEST_PREFIX gpusim. DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60)

# CUB takes different algorithms and instructions on each architecture.
gpusim_add_test(gpusim_library_tests library_test.cu architecture_test.cu)
set_target_properties(gpusim_library_tests PROPERTIES CUDA_ARCHITECTURES "75-virtual;80-virtual;90-virtual")
# The instructions of this test came with sm_80. It is left out at 75, so that it does not count as skipped.
set(only_for_75 --gtest_filter=-Architecture.ExtremesKeepNanOrCompareMagnitudes)
foreach(architecture 75 80 90)
  add_test(NAME gpusim.libraries.sm_${architecture}
    COMMAND gpusim --arch ${architecture} --seed ${architecture} --check-leaks --
            $<TARGET_FILE:gpusim_library_tests> ${only_for_${architecture}})
endforeach()

set(FLSH_CUTE_INCLUDE_DIR "" CACHE PATH "The folder that holds cute/tensor.hpp; ./dev test installs it")
if(FLSH_CUTE_INCLUDE_DIR)
  gpusim_add_test(gpusim_matrix_tests matrix_test.cu)
  target_include_directories(gpusim_matrix_tests SYSTEM PRIVATE ${FLSH_CUTE_INCLUDE_DIR})
  target_compile_options(gpusim_matrix_tests PRIVATE --expt-relaxed-constexpr)
  gtest_discover_tests(gpusim_matrix_tests TEST_PREFIX gpusim. DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60)
else()
  message(STATUS "FLSH_CUTE_INCLUDE_DIR is not set, so the simulator's mma is not checked against CuTe")
endif()

add_executable(gpusim_probe probe.cu)
gpusim_configure_test_program(gpusim_probe)
target_link_libraries(gpusim_probe PRIVATE CUDA::cublas)

add_executable(gpusim_barrier_probe barrier_probe.cu)
gpusim_configure_test_program(gpusim_barrier_probe)
target_compile_options(gpusim_barrier_probe PRIVATE -lineinfo)

add_executable(gpusim_compressed_probe compressed_probe.cu)
set_target_properties(gpusim_compressed_probe PROPERTIES
  CUDA_ARCHITECTURES 80-virtual CUDA_RUNTIME_LIBRARY Shared RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
target_compile_options(gpusim_compressed_probe PRIVATE -Xfatbin=-compress-all)

flsh_add_test(gpusim_launcher_tests SOURCES barrier_lines_test.cpp launcher_test.cpp report_test.cpp shell.cpp
  LIBRARIES flsh_json)
target_compile_definitions(gpusim_launcher_tests PRIVATE
  GPUSIM="$<TARGET_FILE:gpusim>" PROBE="$<TARGET_FILE:gpusim_probe>" BARRIER_PROBE="$<TARGET_FILE:gpusim_barrier_probe>"
  COMPRESSED_PROBE="$<TARGET_FILE:gpusim_compressed_probe>")
add_dependencies(gpusim_launcher_tests gpusim_probe gpusim_barrier_probe gpusim_compressed_probe)
