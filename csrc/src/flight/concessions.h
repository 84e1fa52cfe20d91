/* What a leg gives up when no plan keeps all of its tolerances and zones. */
#ifndef GDN_FLIGHT_CONCESSIONS_H
#define GDN_FLIGHT_CONCESSIONS_H

#include <guidance/transfer.h>

/* The table's working copy is sealed, so the goals and zones that give way are copies, with a CRC
 * of their own. */
typedef struct gdn_concessions {
    uint64_t goals_given;
    uint32_t zones_given, crc;
    struct {
        gdn_goal goals[GDN_TRANSFER_MAX_GOALS];
        gdn_zone zones[GDN_TRANSFER_MAX_ZONES];
    } copy;
} gdn_concessions;

void gdn_concessions_open(gdn_concessions *concessions);

/* Lets the goals that an attempt missed give way by more than it missed them, or if none can, the
 * zones that it broke. A goal without a tolerance never does. It points the problem at the copies,
 * and returns whether anything gave way. */
bool gdn_concede(gdn_concessions *concessions, gdn_transfer_problem *problem,
                 const gdn_transfer_solution *attempt);

/* Of the goals that gave way, those that a solution misses by more than the tolerance as posed. */
uint64_t gdn_concessions_goals_used(const gdn_concessions *concessions,
                                    const gdn_transfer_problem *posed,
                                    const gdn_transfer_solution *solution);

bool gdn_concessions_are_intact(const gdn_concessions *concessions);

#endif
