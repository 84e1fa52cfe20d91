/* The spacecraft at the propagator's cursor and one object, as series that quantities are taken of.
 * Both can be carried on by a short time, which is a series too. */
#ifndef GDN_PATH_SITE_H
#define GDN_PATH_SITE_H

#include "path/propagator.h"
#include "quantity/quantity.h"

/* The series of the propagator's scratch that a site itself takes. */
#define GDN_SITE_SERIES ((size_t)26)

typedef struct gdn_site {
    gdn_propagator *propagator;
    const gdn_algebra *algebra;
    const double *start; /* the state before the shift */
    double *shift;       /* one series with no constant term, which the caller may change */
    double *values;      /* 6 series for the caller */
    gdn_quantity_site at;
} gdn_site;

/* Each of these lives in the propagator's scratch, until the cursor or an object moves. */

/* The cursor's own series, with no shift. */
gdn_site gdn_site_of_cursor(gdn_propagator *p);
/* Its constant terms, in the algebra of time alone, shifted by that variable. */
gdn_site gdn_site_in_time(gdn_propagator *p);
/* Its constant terms, with a variable for a relative change of each. */
gdn_site gdn_site_nearby(gdn_propagator *p);

/* A formula in `at.scratch`, which is all the rest. */
gdn_formula gdn_site_formula(const gdn_site *site);

/* Fills in `at` for an object that is at the cursor's time, and for the shift as it stands. */
gdn_status gdn_site_face(gdn_site *site, size_t object);

/* The series of an event's condition, which rises through zero at it, and of a number that is
 * positive where it rises. The site must face the event's object. */
gdn_status gdn_event_condition(const gdn_site *site, const gdn_transfer_event *event,
                               double *condition, double *sense);

/* Sets the shift so that every neighbouring path is at its own event, given that the cursor is at
 * the event of its own. The site then faces the event's object. */
gdn_status gdn_site_follow(gdn_site *site, const gdn_transfer_event *event);

/* The margin of gdn_clearance, as one series. The site must face the zone's object. */
gdn_status gdn_zone_margin(const gdn_site *site, const gdn_zone *zone, double *margin);

/* The shortest semi-axis of a keep-out. */
double gdn_zone_size(const gdn_zone *zone);

#endif
