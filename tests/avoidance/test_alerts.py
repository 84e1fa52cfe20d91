"""Collision avoidance on board: an alert beside a table that knows nothing of it."""

import dataclasses
import struct
import zlib

import numpy as np
import pytest

import guidance
from guidance._native import lib
from guidance.avoidance import read_cdm
from guidance.flight import (
    ALERT_LEG,
    Alert,
    Flight,
    Navigation,
    Threat,
    build_alert,
    build_table,
    read_alert,
)
from guidance.flight.module import plan_burn
from guidance.hil import build, run_campaign
from tests.support import avoidance as oracle
from tests.support import conjunctions
from tests.support.builds import ROOT

CDM = ROOT / "examples/conjunction.cdm"
SAMPLE = ROOT / "tests/samples/alert-v1.gdna"
KIB = 1024


class Craft:
    """Keeps a two-body orbit with a burn each revolution, and meets a conjunction at `time`."""

    def __init__(self, conjunction=None, problem=None, **sections):
        self.conjunction = conjunction or read_cdm(CDM)
        self.period = oracle.period(self.conjunction)
        self.time = 4.2 * self.period
        self.epoch = self.time - 2.5 * self.period
        keeping = {
            "kind": "target-point",
            "max_dv": "2 m/s",
            "targets": [{"time": 0.6 * self.period, "weight": 1e-4}],
        }
        units = {"length_unit": "1 km", "time_unit": "1 s", "body_radius": 6378.137}
        tables = {
            "dynamics": {"model": "two-body", "mu": self.conjunction.mu, **units},
            "reference": {"state": self.state(0.0).tolist(), "period": self.period},
            "spacecraft": {"deviation": [0] * 6},
            "problem": problem or keeping,
        }
        for name, keys in sections.items():
            tables[name] = tables.get(name, {}) | keys
        self.scenario = guidance.load(tables)
        self.table = build_table(self.scenario)

    def state(self, time):
        return oracle.coast(self.conjunction.first.state, time - self.time)

    def navigation(self, time, error=0.0):
        return Navigation(time, tuple(self.state(time) + error), mass=self.scenario.mass or 0.0)

    def alert(self, epoch=None, limit=1e-6, distance=0.0, **choices):
        c, epoch = self.conjunction, epoch or self.epoch
        threat = Threat(self.time, c.second.state, limit, c.radius, c.position_covariance, distance)
        return build_alert(self.table, epoch, self.state(epoch), [threat], **choices)

    def flight(self, alert=None, budget=0):
        alert = alert or self.alert()
        flight = Flight(self.table, budget, workspace_bytes=alert.workspace_bytes(self.table))
        flight.load_alert(alert)
        return flight

    def plan(self, flight, time, error=0.0):
        return plan_burn(flight.plan, time, self.navigation(time, error))

    def chance(self, command, error=0.0):
        state = self.state(command.epoch) + error + np.append([0, 0, 0], command.dv)
        at = oracle.coast(state, self.time - command.epoch)
        return oracle.probability(
            self.conjunction, oracle.at_closest_approach(self.conjunction, at)
        )


@pytest.fixture(scope="module")
def craft():
    return Craft()


def test_it_commands_the_grounds_burn_with_the_same_proof(craft):
    flight = craft.flight()
    output = craft.plan(flight, craft.epoch - 600)
    ground = guidance.avoid(craft.conjunction)
    assert output.command.epoch == craft.epoch
    assert np.multiply(output.command.dv, 1e3) == pytest.approx(ground.burns[0].dv_m_s, abs=1e-5)
    assert (output.telemetry.status, output.telemetry.proof_scope) == ("certified", "global")
    assert craft.chance(output.command) == pytest.approx(1e-6, rel=1e-3)
    assert flight.report().collision_probability == pytest.approx(1e-6, rel=1e-3)
    assert len(craft.alert().data) == 224


def test_it_plans_from_navigation_and_not_from_the_alert(craft):
    error = np.array([0.02, -0.01, 0.015, 0, 4e-6, 0])
    command = craft.plan(craft.flight(), craft.epoch, error).command
    assert 0.999e-6 < craft.chance(command, error) <= 1e-6
    assert abs(craft.chance(command) / 1e-6 - 1) > 0.5


def test_a_budget_changes_no_bit(craft):
    whole, sliced = (craft.plan(craft.flight(budget=n), craft.epoch) for n in (0, 1))
    assert whole.command == sliced.command


def test_the_tables_burns_are_held_until_the_conjunction_has_passed(craft):
    flight, commands, nudge = craft.flight(), [], np.array([0, 0, 0, 0, 0, 1e-6])
    for time in np.arange(-0.1, 6.05, 0.05) * craft.period:
        output = flight.plan(time, craft.navigation(time, nudge))
        assert output.telemetry.mode != "fault"
        commands += [output.command.epoch / craft.period] if output.command else []
    assert commands == pytest.approx([0, 1, 1.7, 5, 6])


def test_withdrawing_it_frees_the_tables_burns(craft):
    flight = craft.flight()
    flight.step(1.2 * craft.period, craft.navigation(1.2 * craft.period))
    assert (flight.report().next_leg, flight.report().next_epoch) == (ALERT_LEG, craft.epoch)
    flight.load_alert(None)
    assert flight.report().next_epoch == pytest.approx(2 * craft.period)


def test_a_reset_does_not_repeat_the_burn(craft):
    flight, time = craft.flight(), craft.epoch - 600
    assert craft.plan(flight, time).command
    again = Flight(craft.table, 0, workspace_bytes=craft.alert().workspace_bytes(craft.table))
    again.restore(flight.save())
    again.load_alert(craft.alert())
    assert craft.plan(again, time + 1).telemetry.reason == "not-due"
    again.cancel(craft.epoch, plan_again=True)
    assert craft.plan(again, time + 2).command


def test_a_cancelled_alert_stays_cancelled(craft):
    flight, time = craft.flight(), craft.epoch - 2000
    craft.plan(flight, time)
    flight.cancel()
    flight.load_alert(craft.alert())
    assert craft.plan(flight, craft.epoch).telemetry.reason == "not-due"


def test_a_revised_alert_reopens_a_burn_that_was_not_needed(craft):
    flight = craft.flight(craft.alert(limit=0.1))
    assert craft.plan(flight, craft.epoch - 600).telemetry.reason == "no-burn-needed"
    flight.load_alert(craft.alert(distance=0.5))
    assert craft.plan(flight, craft.epoch - 500).command
    assert flight.report().miss_distance >= 0.5


def test_a_missed_epoch_is_told(craft):
    flight, late = craft.flight(), craft.epoch + 1
    assert flight.step(late, craft.navigation(late)).telemetry.reason == "epoch-missed"
    assert flight.step(late, craft.navigation(late)).telemetry.reason == "not-due"
    with pytest.raises(guidance.InputError, match="epoch"):
        flight.load_alert(craft.alert())


def test_the_tables_limits_hold():
    least = Craft(flight={"min_dv": "4 cm/s"})
    command = least.plan(least.flight(), least.epoch).command
    assert np.linalg.norm(command.dv) == pytest.approx(4e-5, rel=1e-5)
    assert least.chance(command) <= 1e-6
    most = Craft(flight={"max_dv": "1 cm/s"})
    output = most.plan(most.flight(), most.epoch)
    assert (output.command, output.telemetry.reason) == (None, "burn-too-large")


def test_an_engine_flies_it_as_an_arc():
    problem = {"kind": "low-thrust", "max_burn": 1500, "targets": [{"time": 4000}]}
    craft = Craft(problem=problem, spacecraft={"mass": 850, "thrust": "20 mN", "isp": 1500})
    command = craft.plan(craft.flight(craft.alert(along_track=True)), craft.epoch).command
    assert command.direction_rtn == pytest.approx((0, -1, 0))
    times = craft.epoch - craft.time + command.duration * (np.arange(200) + 0.5) / 200
    pushes = np.tile([0, -20e-6 / 850 * command.duration / 200, 0], (200, 1))
    assert oracle.outcome(craft.conjunction, times, pushes)[0] == pytest.approx(1e-6, rel=2e-3)


def test_what_would_undo_it_or_does_not_suit_is_refused(craft):
    flight = craft.flight()
    flight.load_alert(None)
    time = 1.9 * craft.period
    assert craft.plan(flight, time, np.array([0, 0, 0, 0, 0, 1e-6])).command
    with pytest.raises(guidance.InputError, match="another burn"):
        flight.load_alert(craft.alert(epoch=1.95 * craft.period))
    with pytest.raises(guidance.InputError, match="workspace_bytes"):
        Flight(craft.table).load_alert(craft.alert())
    halo = build_table(guidance.load("nrho-impulsive"))
    with pytest.raises(guidance.InputError, match="does not suit"):
        Flight(halo, workspace_bytes=200_000).load_alert(craft.alert())
    with pytest.raises(guidance.InputError, match="does not suit"):
        craft.flight().load_table(halo)


def test_beside_a_transfer_it_must_leave_the_transfers_burns_alone():
    def raising(burn):
        goals = [{"semi_major_axis": {"min": 7100}}]
        return Craft(problem={"kind": "transfer", "burn_time": burn, "goals": goals})

    later = raising(30_000)
    flight = later.flight()
    assert later.chance(later.plan(flight, later.epoch).command) == pytest.approx(1e-6, rel=1e-3)
    assert np.linalg.norm(later.plan(flight, 30_000).command.dv) > 1e-3
    with pytest.raises(guidance.InputError, match="another burn"):
        raising(20_000).flight()


def test_damage_commands_nothing(craft):
    data = craft.alert().data
    for k in range(len(data)):
        with pytest.raises(guidance.InputError):
            Alert(data[:k] + bytes([data[k] ^ 16]) + data[k + 1 :])
    newer = data[:4] + struct.pack("<I", 2) + data[8:-4]
    with pytest.raises(guidance.InputError, match="version"):
        Alert(newer + struct.pack("<I", zlib.crc32(newer)))
    kept = bytearray(data)
    flight, start = craft.flight(), guidance._native.pointer(np.frombuffer(kept, np.uint8), "char")
    assert lib.gdn_load_alert(flight._workspace.handle, start, len(kept)) == lib.GDN_OK
    kept[100] ^= 1
    output = craft.plan(flight, craft.epoch)
    assert (output.command, output.telemetry.reason) == (None, "alert-damaged")


@pytest.mark.parametrize(
    "change",
    [{"time": 0.0}, {"max_probability": 1.0}, {"hard_body_radius": 0.0}, {"max_probability": 0.0}],
)
def test_an_unsound_conjunction_is_no_alert(craft, change):
    c = craft.conjunction
    threat = Threat(craft.time, c.second.state, 1e-6, c.radius, c.position_covariance)
    with pytest.raises(guidance.InputError, match="each conjunction must"):
        build_alert(craft.table, 1.0, craft.state(1.0), [dataclasses.replace(threat, **change)])


def test_the_largest_alert_fits_its_constant(craft):
    threats = [Threat(craft.time, craft.conjunction.second.state, miss_distance=1.0)] * 4
    alert = build_alert(craft.table, craft.epoch, craft.state(craft.epoch), threats)
    assert len(alert.data) == lib.GDN_ALERT_MAX_BYTES
    assert craft.plan(craft.flight(alert), craft.epoch).command


def test_a_stored_alert_of_version_1(craft):
    alert = read_alert(SAMPLE)
    command = craft.plan(craft.flight(alert), alert.epoch).command
    assert craft.chance(command) == pytest.approx(1e-6, rel=1e-3)


def test_from_a_message_to_a_burn_on_the_host(command, tmp_path):
    scenario, uplink = ROOT / "examples/sun-synchronous.toml", tmp_path / "alert.gdna"
    words = "--burn-before", "1.5 orbits", "--model", "ephemeris", "--json"
    status, ground, _ = command("avoid", CDM, *words, "--uplink", uplink, "--scenario", scenario)
    assert status == 0
    alert, table = read_alert(uplink), build_table(guidance.load(scenario))
    flight = Flight(table, workspace_bytes=alert.workspace_bytes(table))
    flight.load_alert(alert)
    burn = flight.plan(alert.epoch, Navigation(alert.epoch, alert.state)).command
    assert np.multiply(burn.dv, 1e3) == pytest.approx(ground["burns"][0]["dv_m_s"], abs=2e-5)
    status, out, _ = command("hil", scenario, "--alert", uplink, "--cases", 2, "--json")
    assert (status, out["mismatches"], out["reasons"]) == (0, 0, {"ok": 2})


def test_a_transfers_table_holds_a_conjunction(craft):
    c = craft.conjunction
    goal = {
        "at": "closest approach",
        "object": {"state": c.second.state.tolist(), "time": craft.time},
        "collision_probability": {"max": 1e-6},
        "hard_body_radius": c.radius,
        "covariance": c.position_covariance.tolist(),
    }
    problem = {"kind": "transfer", "burn_time": craft.epoch, "along_track": True, "goals": [goal]}
    own = Craft(problem=problem)
    assert {"avoidance", "quantity-collision-probability"} <= set(own.table.features)
    assert own.table.describe()["transfer"]["along_track"]
    error = np.array([0.02, -0.01, 0.015, 0, 4e-6, 0])
    command = own.plan(Flight(own.table), own.epoch, error).command
    assert 0.999e-6 < own.chance(command, error) <= 1e-6


def test_it_fits_the_cortex_m7(need, data, size):
    need(*build.PLATFORMS["qemu-m7"].packages)
    worst = {"instructions": 0, "call": 0, "ram": 0}
    for conjunction, _ in conjunctions.armellin(data)[:: size(540, 20)]:
        craft = Craft(conjunction)
        found = run_campaign(craft.scenario, "qemu-m7", cases=1, budget=1, alert=craft.alert())
        (case,) = found.cases
        assert case.matches
        assert (
            case.output.telemetry.proof_scope == "global" or case.output.telemetry.proof_gap < 1e-3
        )
        now = (
            case.timing.total,
            case.timing.longest_call,
            found.workspace_bytes + case.timing.stack_bytes,
        )
        print(conjunction.name, now)
        worst = {key: max(worst[key], value) for key, value in zip(worst, now, strict=True)}
    assert worst["instructions"] <= 30e6
    assert worst["call"] <= lib.GDN_CALL_INSTRUCTIONS
    assert worst["ram"] <= 64 * KIB
