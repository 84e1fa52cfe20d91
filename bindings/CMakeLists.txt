cmake_minimum_required(VERSION 3.18)
project(guidance_bindings LANGUAGES C)

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)

set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(library ${PROJECT_SOURCE_DIR}/../csrc)
add_subdirectory(${library} csrc EXCLUDE_FROM_ALL)

file(GLOB headers CONFIGURE_DEPENDS ${library}/include/guidance/*.h)
add_custom_command(
  OUTPUT _guidance_native.c
  COMMAND Python::Interpreter ${PROJECT_SOURCE_DIR}/generate.py ${library}/include _guidance_native.c
  DEPENDS generate.py ${headers})

# The module sits beside the package, not in it, so that a checkout in the current directory does
# not hide it.
Python_add_library(_guidance_native MODULE WITH_SOABI ${PROJECT_BINARY_DIR}/_guidance_native.c)
target_link_libraries(_guidance_native PRIVATE guidance::guidance)
install(TARGETS _guidance_native DESTINATION .)
