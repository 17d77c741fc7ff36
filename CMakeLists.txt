cmake_minimum_required(VERSION 3.24)
project(flsh VERSION 0.1.0 LANGUAGES CXX
        DESCRIPTION "Locality-sensitive hashing of distributions, functions, vectors and sets")

list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)
include(GNUInstallDirs)
include(FlshCuda)

option(FLSH_BUILD_CLI "Build the flsh program" ON)
option(FLSH_BUILD_TESTS "Build the tests" OFF)
option(FLSH_BUILD_BENCH "Build the benchmarks" OFF)
option(FLSH_WARNINGS_AS_ERRORS "Stop at a compiler warning" OFF)
option(FLSH_SANITIZED "Leave out the tests that build other projects against this one" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)

include(FlshTargets)
include(FlshDependencies)

add_subdirectory(host)
if(FLSH_BUILD_CLI)
  add_subdirectory(host/io)
  add_subdirectory(host/cli)
endif()
include(FlshInstall)

if(FLSH_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(FLSH_BUILD_BENCH)
  add_subdirectory(bench)
endif()
