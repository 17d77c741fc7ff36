include(CMakePackageConfigHelpers)

# Paths are relative to each file, so that an installed tree can be moved.
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/flsh)
file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})

install(TARGETS flsh EXPORT flsh)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/flsh TYPE INCLUDE)
if(TARGET flsh_cuda)
  install(TARGETS flsh_cuda LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR})
endif()
if(TARGET flsh_program)
  set_target_properties(flsh_program PROPERTIES INSTALL_RPATH $ORIGIN/${bin_to_lib})
  install(TARGETS flsh_program)
endif()

# No dependency shows in the interface, so the exported target is the whole package file.
install(EXPORT flsh NAMESPACE flsh:: FILE flshConfig.cmake DESTINATION ${package_folder})
write_basic_package_version_file(${PROJECT_BINARY_DIR}/flshConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/flshConfigVersion.cmake DESTINATION ${package_folder})
