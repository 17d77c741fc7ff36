find_package(OpenBLAS CONFIG REQUIRED)

add_executable(flsh_bench main.cpp jobs.cpp ratios.cpp sgemm.cpp
  ${PROJECT_SOURCE_DIR}/tests/support/data.cpp ${PROJECT_SOURCE_DIR}/tests/support/reference.cpp)
flsh_configure(flsh_bench)
set_target_properties(flsh_bench PROPERTIES UNITY_BUILD ON)
target_include_directories(flsh_bench PRIVATE ${PROJECT_SOURCE_DIR}/tests)
target_include_directories(flsh_bench SYSTEM PRIVATE ${OpenBLAS_INCLUDE_DIRS})
target_link_libraries(flsh_bench PRIVATE
  flsh::flsh flsh_random123 benchmark::benchmark fmt::fmt ${OpenBLAS_LIBRARIES} Threads::Threads)

# Loaded by bindings.py, which times it beside the Python package.
add_library(flsh_hash_bridge MODULE hash_bridge.cpp)
flsh_configure(flsh_hash_bridge)
target_link_libraries(flsh_hash_bridge PRIVATE flsh::flsh)
