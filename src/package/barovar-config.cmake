# find_package(barovar) gives the target barovar::barovar, which needs no other package.
include(${CMAKE_CURRENT_LIST_DIR}/barovar-targets.cmake)
