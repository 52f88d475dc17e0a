# libbarovar.so: the whole of barovar_core, of which only what barovar.map names can be seen.
# The soname changes only if a program built against an earlier barovar.h would stop working.
set(barovar_soversion 1)
set(version_script ${CMAKE_CURRENT_LIST_DIR}/barovar.map)

add_library(barovar_shared SHARED ${CMAKE_CURRENT_LIST_DIR}/version.c)
add_library(barovar::barovar ALIAS barovar_shared)
target_include_directories(barovar_shared INTERFACE
  $<BUILD_INTERFACE:${CMAKE_CURRENT_LIST_DIR}> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(barovar_shared PRIVATE
  -Wl,--whole-archive barovar_core -Wl,--no-whole-archive)
target_link_options(barovar_shared PRIVATE LINKER:--version-script=${version_script}
  $<$<NOT:$<BOOL:${BAROVAR_SANITIZE}>>:LINKER:--no-undefined>)
set_target_properties(barovar_shared PROPERTIES OUTPUT_NAME barovar EXPORT_NAME barovar
  SOVERSION ${barovar_soversion} VERSION ${barovar_soversion}.${PROJECT_VERSION}
  PUBLIC_HEADER ${CMAKE_CURRENT_LIST_DIR}/barovar.h LINK_DEPENDS ${version_script})

# Building the examples here keeps them current, and known to linters.
if(BAROVAR_TESTS)
  add_subdirectory(docs/examples)
endif()
