#include "kernels/kernels.h"

#if defined(GDN_WITH_AVX2)
#include <cpuid.h>

/* Not __builtin_cpu_supports: that keeps its answer in writable static data. */
static bool has_avx2(void)
{
    unsigned a = 0;
    unsigned b = 0;
    unsigned c = 0;
    unsigned d = 0;
    const unsigned needed = bit_FMA | bit_OSXSAVE | bit_AVX;
    __cpuid(1, a, b, c, d);
    if ((c & needed) != needed) {
        return false;
    }
    /* The operating system must save the vector registers too. */
    __asm__("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
    if ((a & 6U) != 6U) {
        return false;
    }
    __cpuid_count(7, 0, a, b, c, d);
    return (b & bit_AVX2) != 0;
}
#endif

const char *gdn_version(void)
{
    return GDN_VERSION;
}

gdn_path gdn_path_best(void)
{
#if defined(GDN_WITH_AVX2)
    return has_avx2() ? GDN_PATH_AVX2 : GDN_PATH_PORTABLE;
#elif defined(GDN_WITH_NEON)
    return GDN_PATH_NEON;
#else
    return GDN_PATH_PORTABLE;
#endif
}

static const gdn_kernels *kernels_for(gdn_path path)
{
    if (path == GDN_PATH_PORTABLE) {
        return &gdn_portable_kernels;
    }
    const gdn_path best = gdn_path_best();
    if (path != GDN_PATH_AUTO && path != best) {
        return NULL;
    }
#if defined(GDN_WITH_AVX2)
    return best == GDN_PATH_AVX2 ? &gdn_avx2_kernels : &gdn_portable_kernels;
#elif defined(GDN_WITH_NEON)
    return &gdn_neon_kernels;
#else
    return &gdn_portable_kernels;
#endif
}

bool gdn_path_supported(gdn_path path)
{
    return kernels_for(path) != NULL;
}

gdn_status gdn_open_workspace(void *buffer, size_t bytes, size_t needed, gdn_path path,
                              gdn_arena *arena, const gdn_kernels **kernels)
{
    *kernels = kernels_for(path);
    return *kernels == NULL ? GDN_UNSUPPORTED_PATH : gdn_arena_open(arena, buffer, bytes, needed);
}

const char *gdn_path_name(gdn_path path)
{
    switch (path) {
    case GDN_PATH_AUTO:
        return "auto";
    case GDN_PATH_PORTABLE:
        return "portable";
    case GDN_PATH_AVX2:
        return "avx2+fma";
    case GDN_PATH_NEON:
        return "neon";
    }
    return "unknown";
}
