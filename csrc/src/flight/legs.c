/* Reads and validates the legs of a targeting problem. */
#include "flight/records.h"
#include "targeting/targets.h"

/* Validates the latest target, and a keep-out, as a problem of their own, so that no other has to
 * be kept. Only the last target need follow the later burns. */
static void validate_part(gdn_reader *r, const gdn_targeting_problem *leg, bool last,
                          const gdn_target *keep_out)
{
    gdn_targeting_problem part = *leg;
    part.targets = r->last;
    part.target_count = 1;
    part.later_count = last ? leg->later_count : 0;
    part.constraints.keep_outs = keep_out;
    part.constraints.keep_out_count = keep_out != NULL;
    const gdn_status status = gdn_targeting_validate(&part);
    if (status == GDN_NOT_LINKED) { /* its quantity */
        gdn_reader_refuse(r, status);
    }
    r->c.sound &= status == GDN_OK && (leg->target_count == 1 || !gdn_has_ellipsoid(&part)) &&
                  (!r->contents->table.limits.stored_map_only || gdn_has_cost_map(&part));
}

/* Reads a leg's targets and keep-outs, into `kept` unless that is NULL. Returns the last time at
 * which the leg needs the dynamics. */
static double read_targets(gdn_reader *r, const gdn_targeting_problem *leg, gdn_target *kept)
{
    gdn_table_counts *most = r->counts;
    const size_t count = leg->target_count;
    double earlier = leg->burn_time;
    double end = earlier;
    size_t rows = 0;
    for (size_t k = 0; r->c.sound && k < count + leg->constraints.keep_out_count; ++k) {
        gdn_target target;
        memset(&target, 0, sizeof target);
        gdn_fields_target(&r->c, &target);
        target.quantity = gdn_records_next_quantity(r);
        if (k < count) {
            *r->last = target;
            rows += target.rows;
        }
        if (kept != NULL || r->room == NULL) {
            r->c.sound &= k == count || target.time >= earlier;
            validate_part(r, leg, k + 1 >= count, k < count ? NULL : &target);
        }
        if (kept != NULL) {
            kept[k] = target;
        }
        earlier = target.time;
        r->last_event = gdn_max(r->last_event, target.time);
        end = target.kind == GDN_TARGET_OUTSIDE_AT_APPROACH ? GDN_INFINITY
                                                            : gdn_max(end, target.time);
    }
    most->targets = gdn_larger(most->targets, count);
    most->rows = gdn_larger(most->rows, rows);
    most->keep_outs = gdn_larger(most->keep_outs, leg->constraints.keep_out_count);
    most->later_burns = gdn_larger(most->later_burns, leg->later_count);
    return end;
}

/* The guess is for the first leg alone, and has a vector for each of its burns. */
static void take_guess(gdn_reader *r)
{
    gdn_table *t = &r->contents->table;
    r->c.sound &= t->options.method == GDN_METHOD_AUTO &&
                  r->records.guess_count == 1 + t->problem.later_count;
    if (r->c.sound && r->room != NULL) {
        *r->room->guess = r->records.guess;
        t->options.guess = r->room->guess;
    }
}

void gdn_read_legs(gdn_reader *r, size_t wanted)
{
    gdn_table *t = &r->contents->table;
    const gdn_table_room *room = r->room;
    gdn_targeting_problem leg = t->problem;
    const double first = leg.burn_time;
    double previous = -GDN_INFINITY;
    r->counts->legs = 1 + t->further_count;
    r->c.sound &= room == NULL || room->counts.legs == 1 + t->further_count;
    for (size_t k = 0; r->c.sound && k <= t->further_count; ++k) {
        const bool ellipsoid = r->last->kind == GDN_TARGET_INSIDE;
        gdn_fields_leg(&r->c, &leg, k == 0);
        leg.time = leg.burn_time;
        r->c.sound &= room == NULL || (leg.target_count <= room->counts.targets &&
                                       leg.constraints.keep_out_count <= room->counts.keep_outs);
        const double end =
            read_targets(r, &leg, room != NULL && k == wanted ? room->targets : NULL);
        const double from = gdn_max(previous, leg.time - t->lead_time - t->max_navigation_age);
        r->longest = gdn_max(r->longest, end - from);
        r->c.sound &= leg.time > previous && (t->period == 0.0 || leg.time - first < t->period) &&
                      (k == 0 || ellipsoid == (r->last->kind == GDN_TARGET_INSIDE));
        previous = leg.time;
        if (room != NULL) {
            room->epochs[k] = leg.time;
        }
        if (k == wanted) {
            t->problem = leg;
            r->from = from;
        }
    }
    r->first_needed = first;
    r->last_burn = previous;
    t->problem.targets = room == NULL ? r->last : room->targets;
    t->problem.constraints.keep_outs =
        room == NULL ? NULL : room->targets + t->problem.target_count;
    if (wanted == 0 && r->counts->guesses > 0) {
        take_guess(r);
    }
}
