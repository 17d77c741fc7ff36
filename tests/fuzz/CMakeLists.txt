set(targets index_file.cpp labels.cpp readers.cpp specs.cpp)

flsh_add_test(fuzz_tests SOURCES ${targets} replay_test.cpp LIBRARIES flsh_io flsh_xxhash)
target_compile_definitions(fuzz_tests PRIVATE FLSH_FINDINGS_FOLDER="${CMAKE_CURRENT_SOURCE_DIR}/findings")

# Only run.sh builds this, with Clang.
if(FLSH_BUILD_FUZZER)
  add_executable(flsh_fuzzer ${targets} fuzzer.cpp)
  target_link_options(flsh_fuzzer PRIVATE -fsanitize=fuzzer)
  target_link_libraries(flsh_fuzzer PRIVATE flsh_io flsh_xxhash)
else()
  # For clang-tidy.
  add_library(flsh_fuzzer OBJECT EXCLUDE_FROM_ALL fuzzer.cpp)
endif()
flsh_configure(flsh_fuzzer)
target_include_directories(flsh_fuzzer PRIVATE ${PROJECT_SOURCE_DIR}/tests)
