# hil_add_board(TARGET) gives an executable its board: bare metal for a toolchain without a system,
# and otherwise a process. HIL_BOARD and HIL_LINKER_SCRIPT name your own files instead.
set(HIL_FOLDER ${CMAKE_CURRENT_LIST_DIR})

# Each bare-metal processor has its start-up code, and a board that QEMU emulates.
if(NOT CMAKE_SYSTEM_NAME STREQUAL Generic)
  set(HIL_DEFAULT_BOARD posix)
elseif(CMAKE_SYSTEM_PROCESSOR STREQUAL sparc)
  enable_language(ASM)
  set(HIL_DEFAULT_BOARD leon3_generic)
  set(HIL_START_UP sparc_start.S sparc_runtime.c)
  # Or the compiler turns the loop inside memset into a call of memset.
  set_source_files_properties(${HIL_FOLDER}/boards/sparc_runtime.c PROPERTIES
                              COMPILE_OPTIONS "-fno-builtin;-fno-tree-loop-distribute-patterns")
elseif(CMAKE_SYSTEM_PROCESSOR STREQUAL riscv32)
  enable_language(ASM)
  set(HIL_DEFAULT_BOARD riscv_virt)
  set(HIL_START_UP riscv_start.S)
else()
  set(HIL_DEFAULT_BOARD mps2_an500)
  set(HIL_START_UP cortex_m_start.c)
endif()

function(hil_add_board target)
  set(default ${HIL_FOLDER}/boards/${HIL_DEFAULT_BOARD})
  set(HIL_BOARD ${default}.c CACHE FILEPATH "Bytes in, bytes out, a clock")
  target_include_directories(${target} PRIVATE ${HIL_FOLDER})
  if(CMAKE_SYSTEM_NAME STREQUAL Generic)
    set(HIL_LINKER_SCRIPT ${default}.ld CACHE FILEPATH "The memory map")
    list(TRANSFORM HIL_START_UP PREPEND ${HIL_FOLDER}/boards/)
    target_sources(${target} PRIVATE ${HIL_START_UP})
    target_link_options(${target} PRIVATE -nostartfiles -T${HIL_LINKER_SCRIPT} -Wl,--gc-sections)
  else()
    target_compile_definitions(${target} PRIVATE _POSIX_C_SOURCE=200809L)
  endif()
  target_sources(${target} PRIVATE ${HIL_BOARD})
endfunction()
