cmake_minimum_required(VERSION 3.18)
project(barovar_examples LANGUAGES C)

if(NOT TARGET barovar::barovar)
  find_package(barovar 0.1 REQUIRED)
endif()

add_executable(own_model own_model.c)
target_link_libraries(own_model PRIVATE barovar::barovar)

add_executable(run_file run_file.c)
target_link_libraries(run_file PRIVATE barovar::barovar)
