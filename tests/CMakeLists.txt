# unit/test_NAME.c is a cmocka program; a line "/* Ranks: 1 3 */" in it runs it on those rank counts.
# system/test_NAME.py drives the built program, and long/test_NAME.py does so for minutes or more.
pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)
find_program(BAROVAR_PYTHON python3 PATHS /usr/bin NO_DEFAULT_PATH)
find_program(BAROVAR_PYTHON python3 REQUIRED)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC ${support_sources})
target_include_directories(test_support PUBLIC .)
target_link_libraries(test_support PUBLIC barovar_core PkgConfig::CMOCKA)

# jobs/fuzz.sh links and runs these. Compiling them here keeps them current, and known to linters.
file(GLOB fuzz_sources CONFIGURE_DEPENDS fuzz/*.c)
add_library(fuzz_targets OBJECT ${fuzz_sources})
target_link_libraries(fuzz_targets PRIVATE barovar_core)

set(launch ${CMAKE_CURRENT_SOURCE_DIR}/support/launch.sh)

file(GLOB unit_tests CONFIGURE_DEPENDS unit/test_*.c)
foreach(source IN LISTS unit_tests)
  get_filename_component(program ${source} NAME_WE)
  string(REGEX REPLACE "^test_" "" name ${program})
  add_executable(${program} ${source})
  target_link_libraries(${program} PRIVATE test_support)
  file(STRINGS ${source} line REGEX "^/\\* Ranks:")
  string(REGEX MATCHALL "[0-9]+" rank_counts "${line}")
  if(NOT rank_counts)
    set(rank_counts 1)
  endif()
  foreach(ranks IN LISTS rank_counts)
    set(mpiexec "")
    if(ranks GREATER 1)
      set(mpiexec ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks})
    endif()
    add_test(NAME unit.${name}.${ranks} COMMAND ${launch} ${mpiexec} $<TARGET_FILE:${program}>)
    set_tests_properties(unit.${name}.${ranks} PROPERTIES LABELS unit TIMEOUT 600)
  endforeach()
endforeach()

foreach(label system long)
  file(GLOB scripts CONFIGURE_DEPENDS ${label}/test_*.py)
  foreach(script IN LISTS scripts)
    get_filename_component(name ${script} NAME_WE)
    string(REGEX REPLACE "^test_" "" name ${name})
    add_test(NAME ${label}.${name} COMMAND ${launch} ${BAROVAR_PYTHON} -m pytest -q -rsP ${script})
    set_tests_properties(${label}.${name} PROPERTIES LABELS ${label}
      ENVIRONMENT BAROVAR=${PROJECT_BINARY_DIR}/barovar
      SKIP_REGULAR_EXPRESSION "\n[0-9]+ skipped in ")
    if(label STREQUAL long)
      set_tests_properties(${label}.${name} PROPERTIES TIMEOUT 14400)
    endif()
  endforeach()
endforeach()
