/* The library's version and the kernels that it can run on this processor. */
#ifndef GUIDANCE_PLATFORM_H
#define GUIDANCE_PLATFORM_H

#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The inner loops that an object runs, fixed when it is created. */
typedef enum gdn_path {
    /** The fastest that this processor supports. */
    GDN_PATH_AUTO = 0,
    /** IEEE arithmetic and sqrt alone: the same bits on every target. */
    GDN_PATH_PORTABLE = 1,
    /** x86-64 with AVX2 and FMA. */
    GDN_PATH_AVX2 = 2,
    /** AArch64. */
    GDN_PATH_NEON = 3
} gdn_path;

/** "major.minor.patch". */
const char *gdn_version(void);

/** What GDN_PATH_AUTO stands for here. It asks the processor each time; keep the answer. */
gdn_path gdn_path_best(void);

/** Whether this build and this processor can run `path`. */
bool gdn_path_supported(gdn_path path);

/** "auto", "portable", "avx2+fma" or "neon". */
const char *gdn_path_name(gdn_path path);

#ifdef __cplusplus
}
#endif
#endif
