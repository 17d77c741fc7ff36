include(CMakePackageConfigHelpers)

# Paths are relative to each file, so that an installed tree can be moved.
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/flsh)
file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})

set_target_properties(flsh PROPERTIES INSTALL_RPATH $ORIGIN)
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

# An archive or a wheel goes to machines that may lack fmt and Highway, so it carries them and their notices.
function(flsh_bundle_libraries component library_folder notice_folder)
  foreach(library fmt::fmt hwy::hwy hwy::hwy_contrib)
    get_target_property(type ${library} TYPE)
    get_target_property(is_imported ${library} IMPORTED)
    if(type STREQUAL SHARED_LIBRARY AND is_imported)
      install(FILES $<TARGET_FILE:${library}> RENAME $<TARGET_SONAME_FILE_NAME:${library}>
              DESTINATION ${library_folder} COMPONENT ${component} EXCLUDE_FROM_ALL)
    endif()
  endforeach()
  foreach(package libfmt-dev libhwy-dev)
    install(FILES /usr/share/doc/${package}/copyright RENAME ${package}.txt OPTIONAL
            DESTINATION ${notice_folder} COMPONENT ${component} EXCLUDE_FROM_ALL)
  endforeach()
endfunction()

if(PROJECT_IS_TOP_LEVEL)
  flsh_bundle_libraries(bundled ${CMAKE_INSTALL_LIBDIR} ${CMAKE_INSTALL_DOCDIR}/notices)
  set(CPACK_GENERATOR TGZ)
  set(CPACK_SYSTEM_NAME ${CMAKE_SYSTEM_NAME}-${CMAKE_SYSTEM_PROCESSOR})
  set(CPACK_INSTALL_CMAKE_PROJECTS ${PROJECT_BINARY_DIR} flsh ALL / ${PROJECT_BINARY_DIR} flsh bundled /)
  include(CPack)
endif()
