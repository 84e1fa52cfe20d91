cmake_minimum_required(VERSION 3.18)
project(guidance_bindings LANGUAGES C)

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)

set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(library ${PROJECT_SOURCE_DIR}/../csrc)
set(GUIDANCE_INSTALL ON CACHE BOOL "" FORCE)
add_subdirectory(${library} csrc)

file(GLOB headers CONFIGURE_DEPENDS ${library}/include/guidance/*.h)
add_custom_command(
  OUTPUT core.c
  COMMAND Python::Interpreter ${PROJECT_SOURCE_DIR}/generate.py ${library}/include core.c
  DEPENDS generate.py ${headers})

# Everything lands in _guidance_native/, beside the package and not in it, so that a checkout in the
# current directory hides none of it.
Python_add_library(core MODULE WITH_SOABI ${PROJECT_BINARY_DIR}/core.c)
target_link_libraries(core PRIVATE guidance::guidance)
install(TARGETS core DESTINATION .)

# The sources, from which the HIL harness builds firmware.
install(DIRECTORY ${library} ${PROJECT_SOURCE_DIR}/../hil DESTINATION source)
