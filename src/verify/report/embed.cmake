# Writes report.inc for page.c: this folder's styles and scripts, and the system's D3 with its
# licence, as C strings. It is made when CMake runs, so that linters find it before a build.
find_file(BAROVAR_D3 d3.min.js PATHS /usr/share /usr/local/share /usr/local/lib
  PATH_SUFFIXES nodejs/d3/dist node_modules/d3/dist DOC "d3.min.js of D3 5, for the report")
if(BAROVAR_D3)
  get_filename_component(d3_folder ${BAROVAR_D3} DIRECTORY)
  find_file(BAROVAR_D3_LICENCE NAMES LICENSE copyright NO_DEFAULT_PATH
    PATHS ${d3_folder} ${d3_folder}/.. ${d3_folder}/../../../doc/node-d3 DOC "The licence of D3")
  file(STRINGS ${BAROVAR_D3} d3_banner LIMIT_COUNT 1)
endif()
if(BAROVAR_D3 AND d3_banner MATCHES "d3js.org v5\\.")
  set(d3_files ${BAROVAR_D3})
  # Where documentation is not installed, the notice in D3's first line has to do.
  if(BAROVAR_D3_LICENCE)
    set(d3_licence_files ${BAROVAR_D3_LICENCE})
  endif()
else()
  message(WARNING "D3 5 was not found, so reports will have tables but no charts or maps. "
    "Install node-d3, or name the file: -DBAROVAR_D3=/path/to/d3.min.js")
endif()

# Appends `declaration = {"first file", "second file"};` to report_strings.
function(report_embed declaration)
  set(strings "")
  foreach(path ${ARGN})
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${path})
    file(READ ${path} bytes HEX)
    string(REGEX REPLACE "(..)" "\\\\x\\1" bytes "${bytes}")
    string(APPEND strings "\"${bytes}\",\n")
  endforeach()
  if(NOT ARGN)
    set(strings "\"\"")
  endif()
  set(report_strings "${report_strings}static ${declaration} = {${strings}};\n" PARENT_SCOPE)
endfunction()

file(GLOB report_styles CONFIGURE_DEPENDS ${CMAKE_CURRENT_LIST_DIR}/*.css)
file(GLOB report_scripts CONFIGURE_DEPENDS ${CMAKE_CURRENT_LIST_DIR}/*.js)
# The others build on page.css and page.js.
list(PREPEND report_styles ${CMAKE_CURRENT_LIST_DIR}/page.css)
list(PREPEND report_scripts ${CMAKE_CURRENT_LIST_DIR}/page.js)
list(REMOVE_DUPLICATES report_styles)
list(REMOVE_DUPLICATES report_scripts)

set(report_strings "")
report_embed("const char library[]" ${d3_files})
report_embed("const char library_licence[]" ${d3_licence_files})
report_embed("const char *const styles[]" ${report_styles})
report_embed("const char *const scripts[]" ${report_scripts})
file(CONFIGURE OUTPUT generated/report.inc CONTENT "@report_strings@" @ONLY)
set_source_files_properties(src/verify/report/page.c PROPERTIES
  INCLUDE_DIRECTORIES ${PROJECT_BINARY_DIR}/generated)
