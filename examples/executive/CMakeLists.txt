cmake_minimum_required(VERSION 3.18)
project(executive LANGUAGES C)

find_package(guidance REQUIRED)

set(TABLE_FOLDER ${PROJECT_BINARY_DIR} CACHE PATH "Where `guidance table build` wrote table.h")
add_executable(executive executive.c)
target_include_directories(executive PRIVATE ${TABLE_FOLDER})
target_link_libraries(executive PRIVATE guidance::guidance)
