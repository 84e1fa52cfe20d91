import runpy

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from tests.support.builds import ROOT

pytestmark = [pytest.mark.basilisk, pytest.mark.filterwarnings("ignore")]
DAY_NANOSECONDS = 86_400 * 10**9


@pytest.fixture(scope="module")
def flown():
    return runpy.run_path(ROOT / "examples/basilisk_targeting.py")


def test_the_command_as_an_impulse_reaches_the_ellipsoid(flown):
    def rate(_time, state):
        return np.append(state[3:], -flown["earth"].mu * state[:3] / np.linalg.norm(state[:3]) ** 3)

    states, span = flown["states"], (flown["BURN_SECONDS"], flown["ARRIVAL_SECONDS"])
    at = list(states.times()).index(flown["command"].burnStartTime)
    start = np.append(states.r_BN_N[at], states.v_BN_N[at] + flown["command"].dvInrtlCmd)
    final = solve_ivp(rate, span, start, "DOP853", rtol=1e-13, atol=1e-9).y[:, -1]
    assert flown["module"].telemetry.counters.certified == 1
    assert 2.99 < np.linalg.norm((final - flown["target"]) / flown["SIGMA"]) <= 3 * (1 + 1e-6)


def test_the_loop_closes_through_basilisks_executor_and_thrusters(flown):
    assert flown["firing"][0] == pytest.approx(flown["BURN_SECONDS"], abs=1e-9)
    assert flown["execution"].burnComplete[-1]
    # The executor sees the burn a step late, and cuts off at a step.
    one_step = (
        len(flown["THRUSTER_PLACES"]) * flown["THRUST"] / flown["MASS"] * flown["CONTROL_STEP"]
    )
    error = np.subtract(flown["final"].TotalAccumDV_CN_N, flown["command"].dvInrtlCmd)
    assert np.linalg.norm(error) <= 2 * one_step
    assert flown["distance"] == pytest.approx(3, abs=0.01)


def test_without_a_burn_the_executor_neither_starts_nor_completes(flown):
    """Other thrust is measured meanwhile, which would complete a burn of nothing."""
    messaging = flown["messaging"]
    module = flown["GuidanceModule"](
        flown["build_table"](flown["guidance"].load(flown["scenario"]))
    )
    executor, navigation = flown["dvExecuteGuidance"].dvExecuteGuidance(), messaging.NavTransMsg()
    executor.navDataInMsg.subscribeTo(navigation)
    executor.burnDataInMsg.subscribeTo(module.dvBurnCmdOutMsg)
    executor.SelfInit()
    module.Reset(0)
    executor.Reset(0)
    for day in range(0, 400, 10):
        fix, now = messaging.NavTransMsgPayload(), day * DAY_NANOSECONDS
        fix.vehAccumDV = [0.1 * day, 0, 0]
        navigation.write(fix, now)
        executor.UpdateState(now)
        module.UpdateState(now)
        state = executor.burnExecOutMsg.read()
        assert (state.burnExecuting, state.burnComplete) == (0, 0)
        assert 0 < module.dvBurnCmdOutMsg.read().burnStartTime - now < 2**53
