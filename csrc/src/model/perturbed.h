/* A model with forces added, for the tables that store one. */
#ifndef GDN_MODEL_PERTURBED_H
#define GDN_MODEL_PERTURBED_H

#include <guidance/ephemeris.h>
#include <guidance/forces.h>

#include <stdbool.h>

/* What gdn_perturbed made these dynamics from, or NULL if they are others. */
const gdn_perturbation *gdn_perturbation_of(const gdn_dynamics *dynamics);

/* The ephemeris model that these dynamics are, with or without forces added; or NULL. */
const gdn_ephemeris *gdn_ephemeris_of(const gdn_dynamics *dynamics);

/* Whether gdn_perturbed refused to make these dynamics. A table needs no dynamics for a model that
 * its `mu` describes, and must not take a refused force for none. */
bool gdn_is_refused_perturbation(const gdn_dynamics *dynamics);

#endif
