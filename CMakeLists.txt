cmake_minimum_required(VERSION 3.18)
project(barovar VERSION 0.1.0 LANGUAGES C
  DESCRIPTION "Cycling data assimilation with global spectral models")

option(BAROVAR_TESTS "Build the tests" OFF)
option(BAROVAR_WERROR "Treat compiler warnings as errors" OFF)
option(BAROVAR_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
include(GNUInstallDirs)

# Contraction is off so that a sum has the same bits wherever it is compiled or inlined. Only the
# transform kernels turn it on.
add_compile_options(-Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla
  -ffp-contract=off -fno-math-errno $<$<C_COMPILER_ID:GNU>:-fno-semantic-interposition>)
add_compile_definitions(_XOPEN_SOURCE=700 _DEFAULT_SOURCE)
if(BAROVAR_WERROR)
  add_compile_options(-Werror)
endif()
if(BAROVAR_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all
    -fno-omit-frame-pointer)
  add_link_options(-fsanitize=address,undefined)
endif()

include(src/dependencies.cmake)

# Set by jobs/fuzz.sh, whose build holds nothing but the fuzz targets.
if(BAROVAR_FUZZ_LIBRARY)
  include(tests/fuzz/fuzz.cmake)
  return()
endif()

file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS src/*.c model/*.c obs/*.c)
list(FILTER library_sources EXCLUDE REGEX
  "/src/cli/main\\.c$|/src/public/version\\.c$|/model/sphere/kernels/")
add_library(barovar_core STATIC ${library_sources})
target_include_directories(barovar_core PUBLIC src ${PROJECT_SOURCE_DIR})
target_compile_definitions(barovar_core PUBLIC BAROVAR_VERSION="${PROJECT_VERSION}")
target_link_libraries(barovar_core PUBLIC barovar_dependencies ${CMAKE_DL_LIBS})
set_target_properties(barovar_core PROPERTIES OUTPUT_NAME barovar)
include(model/sphere/kernels/kernels.cmake)
include(src/verify/report/coast.cmake)
include(src/cli/shipped.cmake)
include(src/cluster/chain.cmake)
include(src/verify/report/embed.cmake)

add_executable(barovar src/cli/main.c)
target_link_libraries(barovar PRIVATE barovar_core)

include(src/public/library.cmake)
include(src/package/install.cmake)
include(src/package/debian.cmake)

if(BAROVAR_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
