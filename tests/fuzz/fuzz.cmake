# fuzz_NAME.c is a libFuzzer target. Its lines "/* Sources: GLOB... */" name the code under test,
# which is instrumented; whatever else it calls comes from BAROVAR_FUZZ_LIBRARY, an ordinary build.
add_compile_options(-fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all
  -fno-omit-frame-pointer)
add_link_options(-fsanitize=fuzzer,address,undefined)
add_compile_definitions(BAROVAR_VERSION="${PROJECT_VERSION}")
include_directories(src ${PROJECT_SOURCE_DIR})
link_libraries(barovar_dependencies)

file(GLOB fuzz_targets CONFIGURE_DEPENDS tests/fuzz/fuzz_*.c)
foreach(target_source IN LISTS fuzz_targets)
  get_filename_component(program ${target_source} NAME_WE)
  add_executable(${program} ${target_source})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${target_source})
  file(STRINGS ${target_source} lines REGEX "^(/\\*|//) Sources:")
  string(REGEX MATCHALL "[^ ;]+\\.c" patterns "${lines}")
  file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} ${patterns}
    src/base/arena.c src/base/error.c src/base/text.c)
  list(REMOVE_DUPLICATES sources)
  # A library for each source, so that targets which share one compile it once.
  foreach(source IN LISTS sources)
    string(MAKE_C_IDENTIFIER ${source} object)
    if(NOT TARGET ${object})
      add_library(${object} OBJECT ${source})
    endif()
    target_link_libraries(${program} PRIVATE ${object})
  endforeach()
  target_link_libraries(${program} PRIVATE ${BAROVAR_FUZZ_LIBRARY} barovar_dependencies
    ${CMAKE_DL_LIBS})
endforeach()
