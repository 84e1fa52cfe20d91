/* From a tag to its force. The calls are direct, so the call graph bounds the stack of any force,
 * and one that the build leaves out is never referred to. */
#include "force/force.h"

#include "base/number.h"

typedef struct entry {
    uint32_t tag;
    const char *name;
} entry;

#define ENTRY(tag, file, FILE, name) {tag, name},
static const entry REGISTRY[] = {GDN_FORCES(ENTRY)};
#define FORCE_COUNT (sizeof REGISTRY / sizeof *REGISTRY)

/* Flight code has no strcmp. The registry's name bounds the loop. */
static bool is_named(const entry *force, const char *name)
{
    size_t at = 0;
    while (force->name[at] != '\0' && force->name[at] == name[at]) {
        ++at;
    }
    return force->name[at] == name[at];
}

uint32_t gdn_force_tag(const char *name)
{
    for (size_t k = 0; name != NULL && k < FORCE_COUNT; ++k) {
        if (is_named(&REGISTRY[k], name)) {
            return REGISTRY[k].tag;
        }
    }
    return 0;
}

const char *gdn_force_name(uint32_t tag)
{
    for (size_t k = 0; k < FORCE_COUNT; ++k) {
        if (REGISTRY[k].tag == tag) {
            return REGISTRY[k].name;
        }
    }
    return NULL;
}

static gdn_status verdict(bool valid)
{
    return valid ? GDN_OK : GDN_INVALID_ARGUMENT;
}

#define DESCRIBE(tag, file, FILE, name)                                                            \
    case tag:                                                                                      \
        return GDN_HAS(FORCE_##FILE) ? verdict(gdn_##file##_describe(force, traits))               \
                                     : GDN_NOT_LINKED;

gdn_status gdn_force_describe(const gdn_force *force, gdn_force_traits *traits)
{
    *traits = (gdn_force_traits){.start = -GDN_INFINITY,
                                 .end = GDN_INFINITY,
                                 .products = GDN_FORCE_PRODUCTS,
                                 .linear_cost = GDN_FORCE_LINEAR_COST};
    if (force == NULL || (force->parameter_count > 0 && force->parameters == NULL) ||
        !gdn_all_finite(gdn_smaller(force->parameter_count, GDN_FORCE_HEAD), force->parameters)) {
        return GDN_INVALID_ARGUMENT;
    }
    switch (force->tag) {
        GDN_FORCES(DESCRIBE)
    default:
        return GDN_INVALID_ARGUMENT;
    }
}

gdn_track gdn_force_track(const gdn_force *force, size_t head, size_t coefficients)
{
    return gdn_track_of(force->parameters + head, force->parameter_count - coefficients,
                        force->parameters + coefficients);
}

size_t gdn_force_describe_track(const gdn_force *force, size_t head, size_t coefficients,
                                gdn_force_traits *traits)
{
    const size_t count = force->parameter_count - gdn_smaller(coefficients, force->parameter_count);
    if (!gdn_track_is_valid(force->parameters + head, count)) {
        return 0;
    }
    const gdn_track track = gdn_track_of(force->parameters + head, count, NULL);
    traits->depends_on_time = true;
    traits->start = track.start;
    traits->end = track.start + track.span * (double)track.segments;
    return track.axes;
}

gdn_status gdn_force_validate(const gdn_force *force)
{
    gdn_force_traits traits;
    return gdn_force_describe(force, &traits);
}

bool gdn_force_depends_on_time(const gdn_force *force)
{
    gdn_force_traits traits;
    return gdn_force_describe(force, &traits) == GDN_OK && traits.depends_on_time;
}

#define ACCELERATE(tag, file, FILE, name)                                                          \
    case tag:                                                                                      \
        return GDN_HAS(FORCE_##FILE)                                                               \
                   ? gdn_##file##_accelerate(force, algebra, site, acceleration, scratch)          \
                   : GDN_NOT_LINKED;

gdn_status gdn_force_accelerate(const gdn_force *force, const gdn_algebra *algebra,
                                const gdn_force_site *site, double *acceleration, double *scratch)
{
    switch (force->tag) {
        GDN_FORCES(ACCELERATE)
    default:
        return GDN_INVALID_ARGUMENT;
    }
}
