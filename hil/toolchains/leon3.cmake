# A bare-metal LEON3, with the GR712RC's errata worked around. Debian's only SPARC compiler is for
# 64-bit Linux, whose libraries use V8+ instructions that a LEON lacks. So only its headers are
# used, and boards/sparc_runtime.c stands in for the libraries.
set(CMAKE_SYSTEM_NAME Generic)
set(CMAKE_SYSTEM_PROCESSOR sparc)
set(CMAKE_C_COMPILER sparc64-linux-gnu-gcc)
set(CMAKE_ASM_FLAGS_INIT "-m32 -mcpu=leon3 -mfix-gr712rc -fno-pie")
set(CMAKE_C_FLAGS_INIT
    "${CMAKE_ASM_FLAGS_INIT} -fno-stack-protector -U_FORTIFY_SOURCE -ffunction-sections -fdata-sections")
set(CMAKE_EXE_LINKER_FLAGS_INIT "-nostdlib -static -no-pie -Wl,--build-id=none,-z,noexecstack")
set(CMAKE_C_FLAGS_RELEASE "-O2" CACHE STRING "")
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
# There is no libm to link: the square root is an instruction.
set(GUIDANCE_LIBM "" CACHE STRING "")
