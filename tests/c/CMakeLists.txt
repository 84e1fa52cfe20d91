# The C tests report through a HIL board, so that the same program runs on every target.
cmake_minimum_required(VERSION 3.18)
project(guidance_tests LANGUAGES C)

if(BUILT)
  add_library(guidance::guidance STATIC IMPORTED)
  set_target_properties(guidance::guidance PROPERTIES IMPORTED_LOCATION ${BUILT}
                        INTERFACE_INCLUDE_DIRECTORIES ${PROJECT_SOURCE_DIR}/../../csrc/include
                        INTERFACE_LINK_LIBRARIES m)
else()
  set(GUIDANCE_WERROR ON CACHE BOOL "")
  add_subdirectory(../../csrc csrc)
endif()
include(../../hil/board.cmake)
add_compile_options(-Wall -Wextra -Werror)

file(GLOB suites CONFIGURE_DEPENDS test_*.c)
add_executable(c_tests main.c fixtures.c transfers.c ${suites})
hil_add_board(c_tests)
target_include_directories(c_tests PRIVATE ../../csrc/src)
target_compile_definitions(c_tests PRIVATE $<$<BOOL:${FASTEST_ONLY}>:FASTEST_ONLY>)
target_link_libraries(c_tests PRIVATE guidance::guidance)

if(WITH_THREADS)
  find_package(Threads REQUIRED)
  add_executable(two_threads two_threads.c fixtures.c)
  target_link_libraries(two_threads PRIVATE guidance::guidance Threads::Threads)
endif()

if(WITH_FUZZERS)
  foreach(name fuzz_table fuzz_step fuzz_state fuzz_alert)
    add_executable(${name} ${name}.c fixtures.c transfers.c)
    target_link_options(${name} PRIVATE -fsanitize=fuzzer)
    target_link_libraries(${name} PRIVATE guidance::guidance)
  endforeach()
endif()
