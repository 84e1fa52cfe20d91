"""The seeded cases of the transfers' oracles, as scenarios."""

import guidance
from tests.support import transfer_safety as safety
from tests.support.transfer_oracle import MU


def _scenario(case, hold, problem, **spacecraft):
    goal = {"at": case.duration, "frame": "rtn", "position": list(hold), "velocity": [0, 0, 0]}
    if "burn_times" not in problem:
        problem["burn_window"] = [0, case.duration]
    return guidance.load(
        {
            "dynamics": {
                "model": "two-body",
                "mu": MU,
                "length_unit": "1 km",
                "time_unit": "1 s",
                "body_radius": safety.EARTH,
            },
            "reference": {"state": case.target.tolist()},
            "spacecraft": {"state": case.chaser.tolist(), **spacecraft},
            "problem": {"kind": "transfer", "goals": [goal], **problem},
        }
    )


def rendezvous(case, **problem):
    return _scenario(case, [0, 0, 0], problem)


def approach(case, zones=True):
    problem = {"keep_out": [], "corridor": []}
    for zone in case.zones if zones else ():
        keys = {"object": zone.state.tolist(), "during": list(zone.during)}
        keys |= {"passive": zone.passive} if zone.passive else {}
        if zone.size:
            problem["keep_out"].append(keys | {"radius": list(zone.size), "frame": "rtn"})
        else:
            shape = {"axis_rtn": [float(x) for x in zone.axis], "half_angle": zone.half_angle}
            problem["corridor"].append(keys | shape)
    problem |= {"burn_times": case.burn_times} if case.burn_times else {}
    engine = {"thrust": f"{1e3 * case.thrust!r} N", "mass": safety.MASS, "isp": safety.ISP}
    return _scenario(case, case.hold.tolist(), problem, **(engine if case.thrust else {}))
