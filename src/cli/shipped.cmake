# Writes shipped.inc for shipped.c: each config/NAME.yaml as {"NAME", "text"}. It is made when CMake
# runs, so that linters find it before a build, and CMake runs again when one of the files changes.
file(GLOB shipped_files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/config/*.yaml)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${shipped_files})
set(shipped_entries "")
foreach(path ${shipped_files})
  get_filename_component(name ${path} NAME_WLE)
  file(READ ${path} bytes HEX)
  string(REGEX REPLACE "(..)" "\\\\x\\1" bytes "${bytes}")
  string(APPEND shipped_entries "{\"${name}\", \"${bytes}\"},\n")
endforeach()
file(CONFIGURE OUTPUT generated/shipped.inc CONTENT "@shipped_entries@" @ONLY)
set_source_files_properties(src/cli/shipped.c PROPERTIES
  INCLUDE_DIRECTORIES ${PROJECT_BINARY_DIR}/generated)
