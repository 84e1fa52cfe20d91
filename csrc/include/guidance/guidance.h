/* Onboard guidance: Taylor maps and moment relaxations in fixed memory.
 *
 * The library has no heap and no writable static data. Each object has a size query and is created
 * in a buffer that the caller owns, of any alignment. One object serves one thread at a time; two
 * objects share nothing writable. Long work is started, then iterated one bounded piece at a time.
 */
#ifndef GUIDANCE_GUIDANCE_H
#define GUIDANCE_GUIDANCE_H

#include <guidance/status.h>

#include <guidance/platform.h>

#include <guidance/monomial.h>
#include <guidance/series.h>

#include <guidance/dynamics.h>
#include <guidance/ephemeris.h>
#include <guidance/flow.h>
#include <guidance/forces.h>

#include <guidance/encounter.h>

#include <guidance/sdp.h>

#include <guidance/pop.h>

#include <guidance/targets.h>

#include <guidance/cost_map.h>

#include <guidance/targeting.h>

#include <guidance/transfer.h>

#include <guidance/table.h>

#include <guidance/convert.h>

#include <guidance/flight.h>

#include <guidance/operations.h>
#include <guidance/work.h>

#include <guidance/alert.h>

#endif
