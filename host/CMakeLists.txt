# What a spec implies, worked out on the host. Both libraries hold a copy, so that neither exports it.
add_library(flsh_tables STATIC
  core/chebyshev.cpp core/directions.cpp core/families/tables.cpp core/layout.cpp core/sobol.cpp)
flsh_configure(flsh_tables)
set_target_properties(flsh_tables PROPERTIES UNITY_BUILD ON)
target_link_libraries(flsh_tables PRIVATE flsh_boost_math flsh_random123)

# The objects serve both the shared library and the tests of its private parts.
add_library(flsh_objects OBJECT
  core/batch.cpp
  core/catalog.cpp
  core/codes.cpp
  core/cuda_loader.cpp
  core/device.cpp
  core/distance.cpp
  core/embeddings.cpp
  core/explain.cpp
  core/families/k_means.cpp
  core/families/traits.cpp
  core/fingerprint.cpp
  core/fit.cpp
  core/hasher.cpp
  core/host_knots.cpp
  core/metric.cpp
  core/models.cpp
  core/names.cpp
  core/pilot.cpp
  core/spec.cpp
  core/spec_fields.cpp
  core/spec_json.cpp
  core/theory.cpp
  core/tokens.cpp
  core/views.cpp
  cpu/backend.cpp
  cpu/embed/knots.cpp
  cpu/embed/slices.cpp
  cpu/pass.cpp
  cpu/plans.cpp
  cpu/search/search_backend.cpp
  cpu/thread_pool.cpp)

# True distances, and the models that only the host has.
set(mathematics
  core/distance/by_quadrature.cpp
  core/distance/grid_rule.cpp
  core/distance/model_function.cpp
  core/distance/pieces.cpp
  core/distance/true_distance.cpp
  core/numerics/calculus.cpp
  core/quantiles/host_models.cpp
  core/quantiles/normal_mixture.cpp
  core/quantiles/quantile_function.cpp
  cpu/embed/host_models.cpp)
target_sources(flsh_objects PRIVATE ${mathematics} core/numerics/special_functions.cpp)
# It configures Boost, so no other file may include Boost before it.
set_source_files_properties(core/numerics/special_functions.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

# Highway compiles each of these once a target, by having it include itself.
set(kernels
  cpu/embed/asymmetric.cpp
  cpu/embed/cells.cpp
  cpu/embed/chebyshev.cpp
  cpu/embed/formulas.cpp
  cpu/embed/identity.cpp
  cpu/project/clustering.cpp
  cpu/project/cross_polytope.cpp
  cpu/project/floor.cpp
  cpu/project/sign.cpp
  cpu/project/sparse.cpp
  cpu/search/kernels.cpp
  cpu/sets/bit_sampling.cpp
  cpu/sets/minhash.cpp)
target_sources(flsh_objects PRIVATE ${kernels})
set_source_files_properties(${kernels} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

include(index/sources.cmake)

flsh_configure(flsh_objects)
set_target_properties(flsh_objects PROPERTIES UNITY_BUILD ON)
target_compile_definitions(flsh_objects
  PRIVATE FLSH_VERSION="${PROJECT_VERSION}"
  # The kernels keep arrays of vectors, which SVE and RVV cannot; SSSE3 is not worth its build time.
  PUBLIC "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
target_link_libraries(flsh_objects PUBLIC
  flsh_tables flsh_boost_math flsh_json flsh_random123 flsh_xxhash fmt::fmt hwy::hwy hwy::hwy_contrib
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
