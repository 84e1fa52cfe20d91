cmake_minimum_required(VERSION 3.18)
project(guidance VERSION 0.1.0 LANGUAGES C)

option(GUIDANCE_VECTOR_KERNELS "Build the AVX2 or NEON kernels where the target has them" ON)
option(GUIDANCE_INSTALL "Install the library also when it is part of another project" OFF)
option(GUIDANCE_WERROR "Treat warnings as errors" OFF)
set(GUIDANCE_FEATURES all CACHE STRING "What firmware links: all, or those that `guidance table show` lists")

if(NOT CMAKE_BUILD_TYPE AND CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

file(GLOB sources CONFIGURE_DEPENDS src/*/*.c)
list(FILTER sources EXCLUDE REGEX "/kernels/(avx2|neon)\\.c$")
add_library(guidance STATIC ${sources})
add_library(guidance::guidance ALIAS guidance)
set_target_properties(guidance PROPERTIES C_STANDARD 11 C_STANDARD_REQUIRED ON C_EXTENSIONS OFF)
target_include_directories(guidance PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                           $<INSTALL_INTERFACE:include>
                           PRIVATE src)
target_compile_definitions(guidance PRIVATE GDN_VERSION="${PROJECT_VERSION}")

include(features.cmake)
guidance_left_out("${GUIDANCE_FEATURES}" left_out)
target_compile_definitions(guidance PRIVATE ${left_out})

# So that it links into a shared object, such as a cFS app. Its own calls still inline.
if(NOT CMAKE_SYSTEM_NAME STREQUAL Generic)
  if(NOT DEFINED CMAKE_POSITION_INDEPENDENT_CODE)
    set_target_properties(guidance PROPERTIES POSITION_INDEPENDENT_CODE ON)
  endif()
  include(CheckCCompilerFlag)
  check_c_compiler_flag(-fno-semantic-interposition GUIDANCE_NO_INTERPOSITION)
  if(GUIDANCE_NO_INTERPOSITION)
    target_compile_options(guidance PRIVATE -fno-semantic-interposition)
  endif()
endif()

# Unfused arithmetic gives the same bits on every target. Without errno, sqrt is one instruction.
target_compile_options(guidance PRIVATE -ffp-contract=off -fno-math-errno
                       -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wvla -Wstrict-prototypes
                       -Wmissing-prototypes $<$<BOOL:${GUIDANCE_WERROR}>:-Werror>)

# A microcontroller's flash is small, so only the files that take its time are built for speed.
if(CMAKE_SYSTEM_NAME STREQUAL Generic)
  set(cold ${sources})
  list(FILTER cold EXCLUDE REGEX "/(kernels/portable|flow/(flow|thrust)|model/(two_body|cr3bp)|(field|force)/[a-z0-9_]+|sdp/(problem|schur|step)|flight/crc)\\.c$")
  set_source_files_properties(${cold} PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-Os>)
endif()

include(CheckSymbolExists)
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
check_symbol_exists(__x86_64__ "" GUIDANCE_X86_64)
check_symbol_exists(__aarch64__ "" GUIDANCE_AARCH64)
if(GUIDANCE_VECTOR_KERNELS AND GUIDANCE_X86_64)
  target_sources(guidance PRIVATE src/kernels/avx2.c)
  target_compile_definitions(guidance PRIVATE GDN_WITH_AVX2)
  set_source_files_properties(src/kernels/avx2.c PROPERTIES
                              COMPILE_OPTIONS "-mavx2;-mfma;-ffp-contract=fast")
elseif(GUIDANCE_VECTOR_KERNELS AND GUIDANCE_AARCH64)
  target_sources(guidance PRIVATE src/kernels/neon.c)
  target_compile_definitions(guidance PRIVATE GDN_WITH_NEON)
  set_source_files_properties(src/kernels/neon.c PROPERTIES COMPILE_OPTIONS -ffp-contract=fast)
endif()

# An unoptimised build, or a processor with no square root, calls sqrt in libm.
set(GUIDANCE_LIBM m CACHE STRING "The library that has sqrt; empty where there is none to link")
target_link_libraries(guidance INTERFACE ${GUIDANCE_LIBM})

if(CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR OR GUIDANCE_INSTALL)
  include(CMakePackageConfigHelpers)
  write_basic_package_version_file(guidanceConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
  configure_file(guidance.pc.in guidance.pc @ONLY)
  install(TARGETS guidance EXPORT guidance ARCHIVE DESTINATION lib)
  install(DIRECTORY include/ DESTINATION include)
  install(EXPORT guidance NAMESPACE guidance:: FILE guidanceConfig.cmake
          DESTINATION lib/cmake/guidance)
  install(FILES ${PROJECT_BINARY_DIR}/guidanceConfigVersion.cmake DESTINATION lib/cmake/guidance)
  install(FILES ${PROJECT_BINARY_DIR}/guidance.pc DESTINATION lib/pkgconfig)
endif()
