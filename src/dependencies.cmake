# The libraries that barovar links, as the one target `barovar_dependencies`.
find_package(MPI REQUIRED COMPONENTS C)
find_package(PkgConfig REQUIRED)
find_package(ZLIB REQUIRED)

# PETSc installations on clusters are usually named by these two variables.
if(DEFINED ENV{PETSC_DIR})
  list(PREPEND CMAKE_PREFIX_PATH "$ENV{PETSC_DIR}/$ENV{PETSC_ARCH}" "$ENV{PETSC_DIR}")
endif()
pkg_check_modules(PETSC REQUIRED IMPORTED_TARGET PETSc>=3.18)
if(DEFINED ENV{SLEPC_DIR})
  list(PREPEND CMAKE_PREFIX_PATH "$ENV{SLEPC_DIR}/$ENV{PETSC_ARCH}" "$ENV{SLEPC_DIR}")
endif()
pkg_search_module(SLEPC REQUIRED IMPORTED_TARGET slepc>=3.18 SLEPc>=3.18)
pkg_check_modules(NETCDF REQUIRED IMPORTED_TARGET netcdf)
pkg_check_modules(FFTW REQUIRED IMPORTED_TARGET fftw3 fftw3f)
pkg_check_modules(YAML REQUIRED IMPORTED_TARGET yaml-0.1)
pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET jansson)

add_library(barovar_dependencies INTERFACE)
target_link_libraries(barovar_dependencies INTERFACE PkgConfig::SLEPC PkgConfig::PETSC
  PkgConfig::NETCDF PkgConfig::FFTW PkgConfig::YAML PkgConfig::JANSSON MPI::MPI_C ZLIB::ZLIB m)

# For packages that bring no pkg-config file everywhere. `library` is empty for headers alone.
function(barovar_require name header library)
  find_path(${name}_INCLUDE_DIR ${header} PATH_SUFFIXES ${library} REQUIRED)
  target_include_directories(barovar_dependencies SYSTEM INTERFACE ${${name}_INCLUDE_DIR})
  if(library)
    find_library(${name}_LIBRARY ${library} REQUIRED)
    target_link_libraries(barovar_dependencies INTERFACE ${${name}_LIBRARY})
  endif()
endfunction()
barovar_require(UDUNITS udunits2.h udunits2)
barovar_require(LAPACKE lapacke.h lapacke)
barovar_require(CBLAS cblas.h blas)
barovar_require(CSV csv.h csv)
barovar_require(ZIP zip.h zip)
barovar_require(RANDOM123 Random123/philox.h "")

# The code tests `#ifdef BAROVAR_ECCODES`. Without it, GRIB and BUFR are recognised and refused.
option(BAROVAR_ECCODES "Read GRIB and BUFR, through ecCodes" ON)
if(BAROVAR_ECCODES)
  find_path(ECCODES_INCLUDE_DIR eccodes.h)
  find_library(ECCODES_LIBRARY eccodes)
  if(NOT ECCODES_INCLUDE_DIR OR NOT ECCODES_LIBRARY)
    message(FATAL_ERROR "ecCodes was not found. Install it (libeccodes-dev), add its prefix to "
      "CMAKE_PREFIX_PATH, or do without GRIB and BUFR: -DBAROVAR_ECCODES=OFF")
  endif()
  target_include_directories(barovar_dependencies SYSTEM INTERFACE ${ECCODES_INCLUDE_DIR})
  target_link_libraries(barovar_dependencies INTERFACE ${ECCODES_LIBRARY})
  target_compile_definitions(barovar_dependencies INTERFACE BAROVAR_ECCODES)
endif()
