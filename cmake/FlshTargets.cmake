# Gives a target the project's language level, warnings and private include path.
function(flsh_configure target)
  set_target_properties(${target} PROPERTIES
    CXX_STANDARD 20 CXX_STANDARD_REQUIRED ON CXX_EXTENSIONS OFF
    CUDA_STANDARD 17 CUDA_RUNTIME_LIBRARY Shared
    POSITION_INDEPENDENT_CODE ON
    CXX_VISIBILITY_PRESET hidden CUDA_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/host)
  # A switch that misses a case is an error, since the back ends register their kernels that way.
  # A fused multiply-add that the source did not ask for would change bits.
  target_compile_options(${target} PRIVATE
    "$<$<COMPILE_LANGUAGE:CXX>:-Wall;-Wextra;-Wpedantic;-Wshadow;-Werror=switch;-fno-fast-math;-ffp-contract=off;-fno-math-errno>"
    "$<$<COMPILE_LANGUAGE:CUDA>:--no-compress;-Xcompiler=-Wall,-Wextra,-ffp-contract=off>")
  if(FLSH_WARNINGS_AS_ERRORS)
    target_compile_options(${target} PRIVATE
      "$<$<COMPILE_LANGUAGE:CXX>:-Werror>" "$<$<COMPILE_LANGUAGE:CUDA>:-Werror=all-warnings>")
  endif()
endfunction()

# flsh_sources(VARIABLE folder...): the sources under these folders, so that a new file needs no listing.
function(flsh_sources variable)
  list(TRANSFORM ARGN APPEND /*.cpp OUTPUT_VARIABLE host_patterns)
  list(TRANSFORM ARGN APPEND /*.cu OUTPUT_VARIABLE device_patterns)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} ${host_patterns} ${device_patterns})
  foreach(source IN LISTS sources)
    # Highway compiles a kernel once for each instruction set, by having its file include itself.
    file(STRINGS ${source} includes_itself REGEX "^#define HWY_TARGET_INCLUDE")
    if(includes_itself OR source MATCHES "\\.cu$")
      set_source_files_properties(${source} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
    endif()
  endforeach()
  set(${variable} ${sources} PARENT_SCOPE)
endfunction()

# flsh_add_library(NAME KIND source...): a private library, compiled in batches.
function(flsh_add_library name)
  add_library(${name} ${ARGN})
  flsh_configure(${name})
  set_target_properties(${name} PROPERTIES UNITY_BUILD ON)
endfunction()

# flsh_add_test(NAME SOURCES file... [LIBRARIES target...]): one GoogleTest program, run by CTest.
function(flsh_add_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LIBRARIES")
  add_executable(${name} ${arg_SOURCES})
  flsh_configure(${name})
  # Parsing GoogleTest once a batch, and optimising tests lightly, keeps a cold build short.
  set_target_properties(${name} PROPERTIES UNITY_BUILD ON RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
  target_compile_options(${name} PRIVATE $<$<COMPILE_LANGUAGE:CXX>:-O1>)
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR}/tests)
  target_link_libraries(${name} PRIVATE ${arg_LIBRARIES} GTest::gmock_main)
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60)
endfunction()
