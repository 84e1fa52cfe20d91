#include "transfer/conditions.h"

#include "base/elementary.h"
#include "model/elements.h"
#include "model/kepler.h"
#include "model/relative.h"

/* A limit on the eccentricity or the inclination is a small disc, up to these. */
#define SMALL_ECCENTRICITY 0.5
#define SMALL_INCLINATION 1.0

static double unlimited(double limit)
{
    return fabs(limit) < GDN_NO_LIMIT ? limit : limit * GDN_INFINITY;
}

bool gdn_goal_excludes(const gdn_transfer_problem *problem, const gdn_goal *goal)
{
    const gdn_transfer_event *event = &problem->events[goal->event];
    const bool keeps_away = goal->quantity == GDN_QUANTITY_RADIUS && goal->low > 0.0 &&
                            goal->high >= GDN_NO_LIMIT && goal->weight == 0.0;
    return GDN_HAS(AVOIDANCE) && event->kind == GDN_AT_CLOSEST_APPROACH &&
           goal->object == event->object &&
           (keeps_away || goal->quantity == GDN_QUANTITY_COLLISION_PROBABILITY);
}

bool gdn_is_periodic(uint32_t quantity)
{
    return quantity == GDN_QUANTITY_RAAN || quantity == GDN_QUANTITY_ARGUMENT_OF_PERIAPSIS;
}

double gdn_nearest_turn(double angle, double middle)
{
    return angle - 2.0 * GDN_PI * gdn_nearest_whole((angle - middle) / (2.0 * GDN_PI));
}

static bool fixes_a_coordinate(const gdn_goal *goal, size_t event)
{
    return goal->event == event && goal->low == goal->high && goal->weight == 0.0 &&
           gdn_is_coordinate(goal);
}

bool gdn_find_state_goal(const gdn_transfer_problem *problem, size_t event, gdn_state_goal *found)
{
    unsigned parts = 0;
    *found = (gdn_state_goal){.hard = true};
    for (size_t g = 0; g < problem->goal_count; ++g) {
        const gdn_goal *goal = &problem->goals[g];
        const bool alike = goal->object == found->object && goal->quantity == found->quantity;
        if (fixes_a_coordinate(goal, event) && (parts == 0 || alike) &&
            (parts >> goal->component & 1U) == 0) {
            parts |= 1U << goal->component;
            found->object = goal->object;
            found->quantity = goal->quantity;
            found->values[goal->component] = goal->low;
            found->goals |= (uint64_t)1 << g;
            found->hard &= goal->tolerance == 0.0;
        }
    }
    found->has_velocity = parts == 0x3FU;
    return (parts & 7U) == 7U;
}

double *gdn_goal_state(gdn_formula *f, const gdn_site *site, const gdn_state_goal *goal)
{
    double *mark = f->next;
    double *values = gdn_formula_take(f, 6);
    for (size_t i = 0; i < 6; ++i) {
        gdn_series_constant(f->algebra, goal->values[i], values + i * f->n);
    }
    if (goal->quantity == GDN_QUANTITY_STATE) {
        return gdn_formula_keep(f, mark, 6, gdn_blend(f, 6, 1.0, values, 1.0, site->at.origin));
    }
    const double *origin = gdn_quantity_centred(f, &site->at, site->at.origin);
    double *state = goal->quantity == GDN_QUANTITY_RTN ? gdn_from_rtn(f, origin, values)
                                                       : gdn_from_curvilinear(f, origin, values);
    for (size_t i = 0; i < 3; ++i) {
        state[i * f->n] += site->at.dynamics->body[i];
    }
    return gdn_formula_keep(f, mark, 6, state);
}

/* Translating. */

static void add(gdn_conditions *conditions, gdn_condition condition)
{
    if (conditions->each != NULL) {
        conditions->each[conditions->count] = condition;
    }
    ++conditions->count;
}

static gdn_condition as_it_is(const gdn_transfer_problem *problem, size_t g)
{
    const gdn_goal *goal = &problem->goals[g];
    const double tolerance = goal->tolerance;
    return (gdn_condition){.low = unlimited(goal->low),
                           .high = unlimited(goal->high),
                           .weight = tolerance > 0.0 ? problem->miss_cost / (tolerance * tolerance)
                                                     : goal->weight,
                           .tolerance = goal->weight > 0.0 ? GDN_INFINITY : tolerance,
                           .goals = (uint64_t)1 << g,
                           .event = (uint8_t)goal->event,
                           .object = (uint8_t)goal->object,
                           .quantity = (uint8_t)goal->quantity,
                           .component = (uint8_t)goal->component,
                           .periodic = gdn_is_periodic(goal->quantity),
                           .excludes = gdn_goal_excludes(problem, goal)};
}

/* The length of the last `members`, given one of them and the least share that any may miss by. */
static void add_length(gdn_conditions *conditions, const gdn_transfer_problem *problem,
                       gdn_condition member, size_t members, double share)
{
    add(conditions,
        (gdn_condition){.low = -GDN_INFINITY,
                        .high = 1.0,
                        .weight = share > 0.0 ? problem->miss_cost / (share * share) : 0.0,
                        .tolerance = share,
                        .goals = member.goals,
                        .form = GDN_FORM_LENGTH,
                        .event = member.event,
                        .members = (uint8_t)members});
}

static void add_disc(gdn_conditions *conditions, const gdn_transfer_problem *problem,
                     gdn_condition condition, gdn_form form, double radius)
{
    condition.form = (uint8_t)form;
    condition.low = -radius;
    condition.high = radius;
    for (condition.component = 0; condition.component < 2; ++condition.component) {
        add(conditions, condition);
    }
    if (radius > 0.0) {
        add_length(conditions, problem, condition, 2, condition.tolerance / radius);
    }
}

/* Whether the orbit at a goal's event is retrograde, by a goal on that or else by the first one. */
static bool is_retrograde(const gdn_transfer_problem *problem, const gdn_goal *goal)
{
    for (size_t g = 0; g < problem->goal_count; ++g) {
        const gdn_goal *other = &problem->goals[g];
        if (other->event == goal->event && other->quantity == GDN_QUANTITY_INCLINATION) {
            return other->low > 0.5 * GDN_PI;
        }
    }
    const double *state = problem->state;
    const double *centre = problem->objects[goal->object].state;
    return (state[0] - centre[0]) * state[4] < (state[1] - centre[1]) * state[3];
}

static double tilt_of(double inclination)
{
    double sine;
    double cosine;
    gdn_sin_cos(0.5 * inclination, &sine, &cosine);
    return 2.0 * sine / cosine;
}

/* Whether the inverses of a range are one range. An upper limit alone, if it is positive, is taken
 * to ask for an ellipse. */
static bool has_inverse(const gdn_condition *c)
{
    return c->high < 0.0 || (c->high > 0.0 && (c->low >= 0.0 || isinf(c->low)));
}

/* The inverse of the semi-major axis at a limit on it, or on the period. */
static double inverse_axis_at(const gdn_goal *goal, double mu, double limit)
{
    const double turns = limit / (2.0 * GDN_PI);
    return goal->quantity == GDN_QUANTITY_PERIOD && isfinite(limit)
               ? gdn_pow(mu * turns * turns, -1.0 / 3.0)
               : 1.0 / limit;
}

static void add_goal(gdn_conditions *conditions, const gdn_transfer_problem *problem, size_t g)
{
    const gdn_goal *goal = &problem->goals[g];
    const double mu = problem->objects[goal->object].mu;
    const uint32_t quantity = goal->weight > 0.0 ? GDN_QUANTITY_STATE : goal->quantity;
    gdn_condition c = as_it_is(problem, g);
    if (quantity == GDN_QUANTITY_ECCENTRICITY && c.low <= 0.0 && c.high < SMALL_ECCENTRICITY) {
        c.flipped = is_retrograde(problem, goal);
        add_disc(conditions, problem, c, GDN_FORM_ECCENTRICITY, c.high);
    } else if (quantity == GDN_QUANTITY_INCLINATION && c.low <= 0.0 && c.high < SMALL_INCLINATION) {
        add_disc(conditions, problem, c, GDN_FORM_TILT, tilt_of(c.high));
    } else if (quantity == GDN_QUANTITY_INCLINATION && c.high >= GDN_PI &&
               GDN_PI - c.low < SMALL_INCLINATION) {
        c.flipped = true;
        add_disc(conditions, problem, c, GDN_FORM_TILT, tilt_of(GDN_PI - c.low));
    } else if ((quantity == GDN_QUANTITY_SEMI_MAJOR_AXIS || quantity == GDN_QUANTITY_PERIOD) &&
               c.weight == 0.0 && has_inverse(&c)) {
        const double low = inverse_axis_at(goal, mu, c.high);
        c.high = c.low <= 0.0 && c.high > 0.0 ? GDN_INFINITY : inverse_axis_at(goal, mu, c.low);
        c.low = low;
        c.form = GDN_FORM_INVERSE_AXIS;
        add(conditions, c);
    } else if (quantity == GDN_QUANTITY_COLLISION_PROBABILITY) {
        c.component = 1;
        c.low = -GDN_INFINITY;
        c.high = gdn_log(c.high);
        add(conditions, c);
    } else {
        add(conditions, c);
    }
}

/* Returns its goals. */
static uint64_t add_ellipsoid(gdn_conditions *conditions, const gdn_transfer_problem *problem,
                              size_t first)
{
    gdn_condition all = as_it_is(problem, first);
    double share = GDN_INFINITY;
    size_t members = 0;
    for (size_t g = first; g < problem->goal_count; ++g) {
        if (problem->goals[g].ellipsoid == problem->goals[first].ellipsoid) {
            const gdn_condition member = as_it_is(problem, g);
            add(conditions, member);
            all.goals |= member.goals;
            share = gdn_min(share, 2.0 * member.tolerance / (member.high - member.low));
            ++members;
        }
    }
    add_length(conditions, problem, all, members, share);
    return all.goals;
}

/* Apart from its caller, so that its frame and those of the axes do not add up on the stack. */
GDN_NOINLINE static void add_all(gdn_conditions *conditions, const gdn_transfer_problem *problem,
                                 bool in_elements)
{
    conditions->count = 0;
    for (size_t e = 0; e < problem->event_count; ++e) {
        uint64_t done = 0;
        gdn_state_goal state;
        if (in_elements && gdn_find_state_goal(problem, e, &state) && state.has_velocity &&
            state.hard) {
            done = state.goals;
            for (uint8_t i = 0; i < 6; ++i) {
                add(conditions, (gdn_condition){.goals = done,
                                                .form = GDN_FORM_ELEMENTS,
                                                .event = (uint8_t)e,
                                                .object = (uint8_t)state.object,
                                                .component = i,
                                                .periodic = i == 5});
            }
        }
        for (size_t g = 0; g < problem->goal_count; ++g) {
            if (problem->goals[g].event != e || (done >> g & 1U) != 0) {
                continue;
            }
            if (problem->goals[g].ellipsoid != 0) {
                done |= add_ellipsoid(conditions, problem, g);
            } else {
                add_goal(conditions, problem, g);
            }
        }
    }
}

void gdn_conditions_from(const gdn_transfer_problem *problem, const gdn_algebra *numbers,
                         gdn_conditions *conditions)
{
    double scratch[2];
    const bool in_elements = numbers != NULL && gdn_central_mu(&problem->dynamics) > 0.0 &&
                             gdn_rtn_frame(numbers, problem->dynamics.body, problem->state,
                                           conditions->axes, scratch) == GDN_OK;
    add_all(conditions, problem, in_elements);
}

/* Evaluating. */

gdn_status gdn_meet_for_event(gdn_propagator *p, size_t event, size_t stage, double time)
{
    const gdn_transfer_problem *problem = p->problem;
    gdn_status status = gdn_propagator_meet(p, stage, time, problem->events[event].object);
    for (size_t g = 0; g < problem->goal_count && status == GDN_OK; ++g) {
        if (problem->goals[g].event == event) {
            status = gdn_propagator_meet(p, stage, time, problem->goals[g].object);
        }
    }
    return status;
}

static double *state_along(gdn_formula *f, const double *axes, const double *state)
{
    double *out = gdn_formula_take(f, 6);
    double *mark = f->next;
    for (size_t half = 0; half < 2; ++half) {
        gdn_copy(3 * f->n, gdn_along(f, axes, state + 3 * half * f->n), out + 3 * half * f->n);
    }
    f->next = mark;
    return out;
}

static gdn_status write_elements(const gdn_conditions *conditions, size_t event, gdn_site *site)
{
    const gdn_transfer_problem *problem = site->propagator->problem;
    const double mu = gdn_central_mu(&problem->dynamics);
    gdn_formula f = gdn_site_formula(site);
    gdn_state_goal goal;
    (void)gdn_find_state_goal(problem, event, &goal);
    const double *wanted =
        gdn_equinoctial(&f, mu, state_along(&f, conditions->axes, gdn_goal_state(&f, site, &goal)));
    const double *own = gdn_equinoctial(&f, mu, state_along(&f, conditions->axes, site->at.state));
    return gdn_formula_end(&f, 6, gdn_blend(&f, 6, 1.0, own, -1.0, wanted), site->values);
}

/* Writes all the values of a condition's form to the site. */
static gdn_status write_form(const gdn_conditions *conditions, const gdn_condition *c,
                             gdn_site *site)
{
    const gdn_status status = gdn_site_face(site, c->object);
    if (status != GDN_OK || c->form == GDN_FORM_QUANTITY) {
        return status == GDN_OK
                   ? gdn_quantity_evaluate(c->quantity, site->algebra, &site->at, site->values)
                   : status;
    }
    if (c->form == GDN_FORM_ELEMENTS) {
        return write_elements(conditions, c->event, site);
    }
    gdn_motion_about motion = gdn_quantity_motion(site->algebra, &site->at);
    gdn_formula *f = &motion.formula;
    if (c->form == GDN_FORM_INVERSE_AXIS) {
        return gdn_formula_end(f, 1, gdn_inverse_axis(f, motion.mu, motion.state), site->values);
    }
    const double up = c->flipped ? -1.0 : 1.0;
    const double axes[9] = {1.0, 0.0, 0.0, 0.0, up, 0.0, 0.0, 0.0, up};
    const double *state = state_along(f, axes, motion.state);
    const double *tilt = gdn_tilt(f, state);
    /* Twice the tilt is nearly the inclination, as a tolerance counts it. */
    const double *disc = c->form == GDN_FORM_TILT
                             ? gdn_blend(f, 2, 1.0, tilt, 1.0, tilt)
                             : gdn_in_plane(f, tilt, gdn_eccentricity_vector(f, motion.mu, state));
    return gdn_formula_end(f, 2, disc, site->values);
}

static gdn_status write_length(const gdn_condition *c, const gdn_site *site, double *out)
{
    gdn_formula f = gdn_site_formula(site);
    const double *shares = f.next;
    for (size_t back = c->members; back > 0; --back) {
        const gdn_condition *member = c - back;
        const double half = 0.5 * (member->high - member->low);
        (void)gdn_affine(&f, 1.0 / half, out - back * f.n, -(member->low + half) / half);
    }
    return gdn_formula_end(&f, 1, gdn_length(&f, c->members, shares), out);
}

static bool shares_values(const gdn_condition *a, const gdn_condition *b)
{
    return a != NULL && a->form == b->form && a->quantity == b->quantity &&
           a->object == b->object && a->flipped == b->flipped;
}

gdn_status gdn_conditions_evaluate(const gdn_conditions *conditions, size_t event, gdn_site *site,
                                   double *series)
{
    const size_t n = site->algebra->basis.count;
    const gdn_condition *written = NULL;
    gdn_status status = GDN_OK;
    for (size_t k = 0; k < conditions->count && status == GDN_OK; ++k) {
        const gdn_condition *c = &conditions->each[k];
        double *out = series + k * n;
        if (c->event != event || (c->excludes && site->algebra->basis.degree > 1)) {
            continue;
        }
        if (c->form == GDN_FORM_LENGTH) {
            status = write_length(c, site, out);
            continue;
        }
        status = shares_values(written, c) ? GDN_OK : write_form(conditions, c, site);
        written = c;
        gdn_copy(n, site->values + c->component * n, out);
        out[0] = c->periodic ? gdn_nearest_turn(out[0], 0.5 * (c->low + c->high)) : out[0];
    }
    return status;
}
