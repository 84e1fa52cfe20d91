cmake_minimum_required(VERSION 3.18)
project(guidance_hil LANGUAGES C)

set(HIL_WORKSPACE_BYTES 2097152 CACHE STRING "Room for gdn_init")
set(HIL_TABLE_BYTES 262144 CACHE STRING "Room for the table")
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

option(HIL_INSTALLED_LIBRARY "Link an installed library, found through CMAKE_PREFIX_PATH" OFF)
if(HIL_INSTALLED_LIBRARY)
  find_package(guidance REQUIRED)
else()
  add_subdirectory(../csrc csrc)
  # Beside each object, its calls and the sizes of its frames, which bound the stack.
  include(CheckCCompilerFlag)
  check_c_compiler_flag(-fcallgraph-info=su HIL_CALL_GRAPH)
  target_compile_options(guidance PRIVATE $<$<BOOL:${HIL_CALL_GRAPH}>:-fcallgraph-info=su>)
endif()
include(board.cmake)

add_executable(firmware firmware.c link.c stack.c)
hil_add_board(firmware)
target_link_libraries(firmware PRIVATE guidance::guidance)
target_compile_definitions(firmware PRIVATE HIL_WORKSPACE_BYTES=${HIL_WORKSPACE_BYTES}
                                            HIL_TABLE_BYTES=${HIL_TABLE_BYTES})
target_compile_options(firmware PRIVATE -Wall -Wextra $<$<BOOL:${GUIDANCE_WERROR}>:-Werror>)
