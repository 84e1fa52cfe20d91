"""Closes a targeting loop in Basilisk's own dynamics: one burn puts a satellite back on course."""

import numpy as np
from Basilisk.architecture import messaging
from Basilisk.simulation import simpleNav, spacecraft
from Basilisk.utilities import SimulationBaseClass, macros, simIncludeGravBody

import guidance
from guidance.flight import build_table
from guidance.flight.basilisk import GuidanceModule

BURN_SECONDS, ARRIVAL_SECONDS = 60, 2400
NOMINAL = np.array([7e6, 0, 0, 0, 6500, 3900])
ERROR = np.array([300, -200, 100, 2.0, -3.0, 1.5])
SIGMA = np.array([500, 500, 500, 0.5, 0.5, 0.5])

simulation = SimulationBaseClass.SimBaseClass()
simulation.CreateNewProcess("all").addTask(simulation.CreateNewTask("task", macros.sec2nano(1)))
satellite, bodies = spacecraft.Spacecraft(), simIncludeGravBody.gravBodyFactory()
earth = bodies.createEarth()
earth.isCentralBody = True
bodies.addBodiesTo(satellite)
satellite.hub.r_CN_NInit, satellite.hub.v_CN_NInit = np.split(NOMINAL + ERROR, 2)
navigation = simpleNav.SimpleNav()
navigation.scStateInMsg.subscribeTo(satellite.scStateOutMsg)

target = guidance.propagate(guidance.TwoBody(earth.mu), NOMINAL, ARRIVAL_SECONDS)
scenario = {
    "dynamics": {"model": "two-body", "mu": earth.mu, "length_unit": "1 m", "time_unit": "1 s"},
    "spacecraft": {"state": NOMINAL.tolist()},
    "problem": {
        "kind": "ellipsoid",
        "burn_time": BURN_SECONDS,
        "time": ARRIVAL_SECONDS,
        "target": target.tolist(),
        "sigma": SIGMA.tolist(),
        "distance": 3.0,
    },
}
module = GuidanceModule(build_table(guidance.load(scenario)), budget=200)
module.navTransInMsg.subscribeTo(navigation.transOutMsg)
for model in (satellite, navigation, module):
    simulation.AddModelToTask("task", model)
commands = messaging.DvBurnCmdMsgReader()
commands.subscribeTo(module.dvBurnCmdOutMsg)

simulation.InitializeSimulation()
simulation.ConfigureStopTime(macros.sec2nano(BURN_SECONDS))
simulation.ExecuteSimulation()
command = commands()
if command.burnStartTime == macros.sec2nano(BURN_SECONDS):
    velocity = satellite.dynManager.getStateObject(satellite.hub.nameOfHubVelocity)
    velocity.setState(np.ravel(velocity.getState()) + command.dvInrtlCmd)
simulation.ConfigureStopTime(macros.sec2nano(ARRIVAL_SECONDS))
simulation.ExecuteSimulation()

final = satellite.scStateOutMsg.read()
distance = np.linalg.norm((np.append(final.r_BN_N, final.v_BN_N) - target) / SIGMA)
print(
    f"burn {np.linalg.norm(command.dvInrtlCmd):.4f} m/s; Mahalanobis distance {distance:.7f} of 3"
)
