# hil_add_board(TARGET) gives an executable its board: bare metal for a toolchain without a system,
# and otherwise a process. HIL_BOARD and HIL_LINKER_SCRIPT name your own files instead.
set(HIL_FOLDER ${CMAKE_CURRENT_LIST_DIR})

function(hil_add_board target)
  target_include_directories(${target} PRIVATE ${HIL_FOLDER})
  if(CMAKE_SYSTEM_NAME STREQUAL Generic)
    set(HIL_BOARD ${HIL_FOLDER}/boards/mps2_an500.c CACHE FILEPATH "Bytes in, bytes out, a clock")
    set(HIL_LINKER_SCRIPT ${HIL_FOLDER}/boards/mps2_an500.ld CACHE FILEPATH "The memory map")
    target_sources(${target} PRIVATE ${HIL_FOLDER}/boards/cortex_m_start.c)
    target_link_options(${target} PRIVATE -nostartfiles -T${HIL_LINKER_SCRIPT} -Wl,--gc-sections)
  else()
    set(HIL_BOARD ${HIL_FOLDER}/boards/posix.c CACHE FILEPATH "Bytes in, bytes out, a clock")
    target_compile_definitions(${target} PRIVATE _POSIX_C_SOURCE=200809L)
  endif()
  target_sources(${target} PRIVATE ${HIL_BOARD})
endfunction()
