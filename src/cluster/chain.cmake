# Writes chain.inc for script.c: chain.sh as one C string. It is made when CMake runs, so that
# linters find it before a build.
set(chain_script ${CMAKE_CURRENT_LIST_DIR}/chain.sh)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${chain_script})
file(READ ${chain_script} bytes HEX)
string(REGEX REPLACE "(..)" "\\\\x\\1" bytes "${bytes}")
file(CONFIGURE OUTPUT generated/chain.inc CONTENT "\"@bytes@\"\n" @ONLY)
set_source_files_properties(src/cluster/script.c PROPERTIES
  INCLUDE_DIRECTORIES ${PROJECT_BINARY_DIR}/generated)
