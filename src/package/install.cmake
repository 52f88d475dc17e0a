# What `cmake --install` gives. No installed file names the prefix, so the tree can be moved.
include(CMakePackageConfigHelpers)
set(generated ${PROJECT_BINARY_DIR}/generated)

# Libraries that came from modules are found again in a job that has not loaded them.
if(NOT DEFINED CMAKE_INSTALL_RPATH_USE_LINK_PATH)
  set_target_properties(barovar barovar_shared PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
endif()
install(TARGETS barovar)
install(TARGETS barovar_shared EXPORT barovar)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/barovar)
install(EXPORT barovar NAMESPACE barovar:: FILE barovar-targets.cmake DESTINATION ${package_folder})
write_basic_package_version_file(${generated}/barovar-config-version.cmake
  COMPATIBILITY AnyNewerVersion)
install(FILES ${CMAKE_CURRENT_LIST_DIR}/barovar-config.cmake
  ${generated}/barovar-config-version.cmake DESTINATION ${package_folder})

file(RELATIVE_PATH libdir_to_includedir
  ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(${CMAKE_CURRENT_LIST_DIR}/barovar.pc.in ${generated}/barovar.pc @ONLY)
install(FILES ${generated}/barovar.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

install(DIRECTORY config DESTINATION ${CMAKE_INSTALL_DATADIR}/barovar)
# The scripts left out work on a checkout.
install(DIRECTORY jobs DESTINATION ${CMAKE_INSTALL_DATADIR}/barovar USE_SOURCE_PERMISSIONS
  REGEX "/jobs/(demo|fuzz|setup|wisdom)\\.sh$" EXCLUDE)

configure_file(docs/barovar.1.in ${generated}/barovar.1 @ONLY)
install(FILES ${generated}/barovar.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(DIRECTORY docs TYPE DOC PATTERN "*.in" EXCLUDE PATTERN build EXCLUDE)
install(FILES README.md TYPE DOC)
install(FILES LICENSE TYPE DOC RENAME copyright)
