find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
                OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

file(GLOB extension_sources CONFIGURE_DEPENDS extension/*.cpp)
nanobind_add_module(flsh_extension NB_STATIC NB_SUPPRESS_WARNINGS NOMINSIZE ${extension_sources})
flsh_configure(flsh_extension)
set(package ${CMAKE_CURRENT_BINARY_DIR}/flsh)
set_target_properties(flsh_extension PROPERTIES
  OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package} INSTALL_RPATH $ORIGIN/${CMAKE_INSTALL_LIBDIR}
  UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 32)
target_compile_options(flsh_extension PRIVATE $<$<CONFIG:Release>:-O2>)
target_link_libraries(flsh_extension PRIVATE flsh_request)
if(TARGET nanobind-static)
  # Its sources are not ours to lint.
  set_target_properties(nanobind-static PROPERTIES EXPORT_COMPILE_COMMANDS OFF UNITY_BUILD OFF)
  target_compile_options(nanobind-static PRIVATE $<$<CONFIG:Release>:-O2>)
endif()

if(NOT SKBUILD)
  # With this folder on PYTHONPATH the package imports from the build, laid out as in a wheel.
  file(MAKE_DIRECTORY ${package})
  file(GLOB modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.py flsh/*)
  list(FILTER modules EXCLUDE REGEX __pycache__)
  foreach(module IN LISTS modules)
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${module} ${CMAKE_CURRENT_BINARY_DIR}/${module} SYMBOLIC)
  endforeach()
  file(CREATE_LINK ${CMAKE_RUNTIME_OUTPUT_DIRECTORY} ${package}/bin SYMBOLIC)
  file(CREATE_LINK ${CMAKE_LIBRARY_OUTPUT_DIRECTORY} ${package}/lib SYMBOLIC)
  return()
endif()

# A wheel cannot hold links, so the library has one name.
set_property(TARGET flsh PROPERTY VERSION)
install(TARGETS flsh_extension LIBRARY DESTINATION flsh COMPONENT wheel)
install(TARGETS flsh LIBRARY DESTINATION flsh/lib COMPONENT wheel NAMELINK_SKIP)
install(TARGETS flsh_program RUNTIME DESTINATION flsh/bin COMPONENT wheel)
install(FILES _flsh_command.py DESTINATION . COMPONENT wheel)
if(TARGET flsh_cuda)
  # Where pip puts CUDA's own libraries.
  set_property(TARGET flsh_cuda APPEND PROPERTY INSTALL_RPATH $ORIGIN/../../nvidia/cu${CUDAToolkit_VERSION_MAJOR}/lib)
  install(TARGETS flsh_cuda LIBRARY DESTINATION flsh/lib COMPONENT wheel)
endif()
flsh_bundle_libraries(wheel flsh/lib flsh/notices)
