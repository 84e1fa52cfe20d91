"""Closes a targeting loop in Basilisk: one burn puts a satellite back on course.

Guidance commands the burn. Basilisk's dvGuidance turns the thrusters along it, and its
dvExecuteGuidance starts the burn and cuts it off once the measured change of velocity is enough.
"""

import numpy as np
from Basilisk.architecture import messaging, sysModel
from Basilisk.fswAlgorithms import attTrackingError, dvExecuteGuidance, dvGuidance, mrpPD
from Basilisk.simulation import extForceTorque, simpleNav, spacecraft, thrusterDynamicEffector
from Basilisk.utilities import SimulationBaseClass, macros, simIncludeGravBody, simIncludeThruster

import guidance
from guidance.flight import build_table
from guidance.flight.basilisk import GuidanceModule

BURN_SECONDS, ARRIVAL_SECONDS = 60, 2400
NOMINAL = np.array([7e6, 0, 0, 0, 6500, 3900])
ERROR = np.array([300, -200, 100, 2.0, -3.0, 1.5])
SIGMA = np.array([500, 500, 500, 0.5, 0.5, 0.5])
MASS, INERTIA = 100.0, 10 * np.eye(3)  # kg, and kg m²
THRUST = 22.0  # N, of each thruster
THRUSTER_PLACES = [[-0.5, 0.2, 0], [-0.5, -0.2, 0]]  # m; both push along the body's x
# The executor cuts off at a step, so steps are short until the burn is surely over.
CONTROL_STEP, COAST_STEP, CONTROL_SECONDS = 0.01, 1.0, 80


class Valves(sysModel.SysModel):
    """Holds the thrusters open while the executor says so. The executor itself only shuts them."""

    def __init__(self, executor: dvExecuteGuidance.dvExecuteGuidance) -> None:
        super().__init__()
        self.execution = messaging.DvExecutionDataMsgReader()
        self.execution.subscribeTo(executor.burnExecOutMsg)
        self.onTimeOutMsg = messaging.THRArrayOnTimeCmdMsg()

    def UpdateState(self, nanoseconds: int) -> None:  # noqa: N802 (Basilisk's name)
        """Ask for more than a step of thrust, so that it has no gaps, or for none."""
        request = messaging.THRArrayOnTimeCmdMsgPayload()
        on_time = 2 * CONTROL_STEP if self.execution().burnExecuting else 0.0
        request.OnTimeRequest = [on_time] * len(THRUSTER_PLACES)
        self.onTimeOutMsg.write(request, nanoseconds, self.moduleID)


# The satellite, with an ideal torque for attitude control.
satellite, bodies = spacecraft.Spacecraft(), simIncludeGravBody.gravBodyFactory()
earth = bodies.createEarth()
earth.isCentralBody = True
bodies.addBodiesTo(satellite)
satellite.hub.mHub, satellite.hub.IHubPntBc_B = MASS, INERTIA.tolist()
satellite.hub.r_CN_NInit, satellite.hub.v_CN_NInit = np.split(NOMINAL + ERROR, 2)
torque = extForceTorque.ExtForceTorque()
satellite.addDynamicEffector(torque)
thrusters = thrusterDynamicEffector.ThrusterDynamicEffector()
factory = simIncludeThruster.thrusterFactory()
for place in THRUSTER_PLACES:
    factory.create("Blank_Thruster", place, [1, 0, 0], MaxThrust=THRUST, steadyIsp=230.0)
factory.addToSpacecraft("thrusters", thrusters, satellite)
navigation = simpleNav.SimpleNav()
navigation.scStateInMsg.subscribeTo(satellite.scStateOutMsg)

# Guidance.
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

# Pointing. The gains damp a slew critically, with a time constant of 2 s.
pointing, tracking = dvGuidance.dvGuidance(), attTrackingError.attTrackingError()
pointing.burnDataInMsg.subscribeTo(module.dvBurnCmdOutMsg)
tracking.attRefInMsg.subscribeTo(pointing.attRefOutMsg)
tracking.attNavInMsg.subscribeTo(navigation.attOutMsg)
vehicle = messaging.VehicleConfigMsgPayload()
vehicle.ISCPntB_B = INERTIA.ravel().tolist()
configuration = messaging.VehicleConfigMsg().write(vehicle)
control = mrpPD.mrpPD()
control.K, control.P = 10.0, 10.0
control.guidInMsg.subscribeTo(tracking.attGuidOutMsg)
control.vehConfigInMsg.subscribeTo(configuration)
torque.cmdTorqueInMsg.subscribeTo(control.cmdTorqueOutMsg)

# Execution.
executor = dvExecuteGuidance.dvExecuteGuidance()
executor.navDataInMsg.subscribeTo(navigation.transOutMsg)
executor.burnDataInMsg.subscribeTo(module.dvBurnCmdOutMsg)
valves = Valves(executor)
thrusters.cmdsInMsg.subscribeTo(valves.onTimeOutMsg)

simulation = SimulationBaseClass.SimBaseClass()
task = simulation.CreateNewTask("task", macros.sec2nano(CONTROL_STEP))
simulation.CreateNewProcess("all").addTask(task)
states, execution = satellite.scStateOutMsg.recorder(), executor.burnExecOutMsg.recorder()
flight_software = module, pointing, tracking, control, executor, valves
for model in (satellite, navigation, *flight_software, torque, thrusters, states, execution):
    simulation.AddModelToTask("task", model)

simulation.InitializeSimulation()
simulation.ConfigureStopTime(macros.sec2nano(CONTROL_SECONDS))
simulation.ExecuteSimulation()
task.TaskData.updatePeriod(macros.sec2nano(COAST_STEP))
simulation.ConfigureStopTime(macros.sec2nano(ARRIVAL_SECONDS))
simulation.ExecuteSimulation()

command, final = module.dvBurnCmdOutMsg.read(), satellite.scStateOutMsg.read()
firing = execution.times()[execution.burnExecuting == 1] * macros.NANO2SEC
distance = np.linalg.norm((np.append(final.r_BN_N, final.v_BN_N) - target) / SIGMA)
print(
    f"commanded {np.linalg.norm(command.dvInrtlCmd):.4f} m/s; "
    f"flew {np.linalg.norm(final.TotalAccumDV_CN_N):.4f} m/s "
    f"from {firing[0]:.2f} s to {firing[-1]:.2f} s; Mahalanobis distance {distance:.4f} of 3"
)
