cmake_minimum_required(VERSION 3.18)
project(board_check LANGUAGES C)

include(../../../hil/board.cmake)
add_executable(board_check main.c)
hil_add_board(board_check)
# For size, as most of the library is: a shift of 64 bits is then a call.
target_compile_options(board_check PRIVATE -Os -Wall -Wextra -Werror)
