file(GLOB flsh_command_sources CONFIGURE_DEPENDS commands/*.cpp)
add_executable(flsh_program
  commands.cpp destination.cpp fitting.cpp help.cpp job.cpp main.cpp parse.cpp spec_report.cpp
  options/device.cpp options/domain.cpp options/input.cpp options/spec.cpp
  search/good_items.cpp search/index_keys.cpp search/index_report.cpp search/remembered_options.cpp
  search/result_table.cpp
  terminal/aligned_table.cpp terminal/console.cpp
  trial/family_cases.cpp trial/hard_cases.cpp trial/search_cases.cpp trial/timings.cpp trial/workloads.cpp
  ${flsh_command_sources})
flsh_configure(flsh_program)
set_target_properties(flsh_program PROPERTIES OUTPUT_NAME flsh UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 32)
# Nothing here is hot, and CLI11 takes long to optimise. Apart, it is also seldom compiled again.
target_compile_options(flsh_program PRIVATE $<$<NOT:$<CONFIG:Debug>>:-O1>)
set_source_files_properties(parse.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_link_libraries(flsh_program PRIVATE flsh_io flsh_cli11 flsh_json flsh_xxhash)
if(TARGET flsh_cuda)
  add_dependencies(flsh_program flsh_cuda)
endif()
