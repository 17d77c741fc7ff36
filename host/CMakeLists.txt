# The helpers of base/ that hold no state. The pool of threads is libflsh's, so that a process has only one.
flsh_add_library(flsh_base STATIC base/ordered_work.cpp base/paged_vector.cpp)
target_link_libraries(flsh_base PRIVATE flsh)

# What a spec implies, worked out on the host. Both libraries hold a copy, so that neither exports it.
set(tables core/embeddings/chebyshev_levels.cpp core/embeddings/directions.cpp core/embeddings/grid.cpp
           core/numerics/philox.cpp)
flsh_add_library(flsh_tables STATIC ${tables})
target_link_libraries(flsh_tables PRIVATE flsh_random123)

# The objects serve both the shared library and the tests of its private parts.
flsh_sources(sources core cpu index)
list(REMOVE_ITEM sources ${tables})
flsh_add_library(flsh_objects OBJECT base/thread_pool.cpp ${sources})
# It configures Boost, so no other file may include Boost before it.
set_source_files_properties(core/numerics/special_functions.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

target_compile_definitions(flsh_objects
  PRIVATE FLSH_VERSION="${PROJECT_VERSION}"
  # The kernels keep arrays of vectors, which SVE and RVV cannot. SSSE3 is not worth its build time, and nor
  # are the extensions of AVX-512 in later releases of Highway, whose bits all lie below HWY_AVX3.
  PUBLIC "HWY_DISABLED_TARGETS=((HWY_AVX3-1)|HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
target_link_libraries(flsh_objects PUBLIC
  flsh_tables flsh_boost_math flsh_json flsh_xxhash fmt::fmt hwy::hwy hwy::hwy_contrib
  Threads::Threads ${CMAKE_DL_LIBS})

add_library(flsh SHARED)
add_library(flsh::flsh ALIAS flsh)
target_link_libraries(flsh PRIVATE flsh_objects)
target_include_directories(flsh INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(flsh INTERFACE cxx_std_17)
# The pool's threads and fork handlers last as long as the process, so its code must too.
target_link_options(flsh PRIVATE LINKER:-z,nodelete LINKER:--version-script=${PROJECT_SOURCE_DIR}/cmake/exports.map)
set_target_properties(flsh PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
