# The folders mirror the sources.
add_library(flsh_test_support STATIC support/data.cpp support/families.cpp support/forms.cpp support/reference.cpp)
flsh_configure(flsh_test_support)
set_target_properties(flsh_test_support PROPERTIES UNITY_BUILD ON)
target_include_directories(flsh_test_support PUBLIC .)
target_link_libraries(flsh_test_support PRIVATE flsh_random123 flsh_tables)

flsh_add_test(core_tests
  SOURCES
    core/distance/distributions_test.cpp
    core/distance/functions_test.cpp
    core/distance/distance_test.cpp
    core/embeddings/embeddings_test.cpp
    core/batch/explain_test.cpp
    core/families/families_test.cpp
    core/fit/fit_test.cpp
    core/hasher_test.cpp
    core/spec/columns_test.cpp
    core/spec/spec_test.cpp
    core/theory/theory_test.cpp
    format/elementary_test.cpp
    format/golden_test.cpp
    format/stored_families_test.cpp
    format/stored_forms_test.cpp
  LIBRARIES flsh_test_support flsh::flsh flsh_json)
target_compile_definitions(core_tests PRIVATE FLSH_STORED_FOLDER="${CMAKE_CURRENT_SOURCE_DIR}/stored")

flsh_add_test(cpu_tests
  SOURCES
    cpu/backend_test.cpp
    cpu/embed/cells_test.cpp
    cpu/embed/forms_test.cpp
    cpu/embed/identity_test.cpp
    cpu/families_test.cpp
    cpu/project/projector_test.cpp
    cpu/project/tiers_test.cpp
    base/thread_pool_test.cpp
  LIBRARIES flsh_test_support flsh_objects)

flsh_add_test(accuracy_tests
  SOURCES
    accuracy/convergence_test.cpp
    accuracy/forms_test.cpp
    accuracy/models_test.cpp
    accuracy/special_test.cpp
  LIBRARIES flsh_test_support flsh_objects)

add_subdirectory(index)

if(FLSH_BUILD_CUDA)
  add_subdirectory(gpusim)
  add_subdirectory(cuda)
endif()
if(FLSH_BUILD_CLI)
  add_subdirectory(io)
  flsh_add_test(request_tests SOURCES request/request_test.cpp request/subset_test.cpp LIBRARIES flsh_request)
  add_subdirectory(fuzz)
endif()
