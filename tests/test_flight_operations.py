"""What happens around a burn: glitches, resets, uplinks, notice, commands and gates."""

import math
import re
import struct
import zlib

import numpy as np
import pytest

import guidance
from guidance import InputError
from guidance.flight import Flight, Navigation, Table, build_table, build_tables
from guidance.hil import run_campaign
from guidance.simulation import simulate
from tests.support import circle
from tests.support.builds import ROOT, run
from tests.support.circle import BURN_TIME, LAG, PERIOD, fix
from tests.support.scenarios import relative_error, short_gateway, varied

# A ledger with one executed and one commanded burn of circle.table(recurs=True).
STATE = ROOT / "tests/samples/state-v1.gdns"
KEEP_OUT = guidance.load("keep-out")
NOTICE = 0.5
DEADLINE = BURN_TIME - NOTICE


def reason(flight, *given):
    return flight.plan(*given).telemetry.reason


def resealed(body):
    return body + struct.pack("<I", zlib.crc32(body))


def pushed(m_s):
    return 0.0, Navigation(0.0, np.add(KEEP_OUT.state, [0, 0, 0, 0, m_s / 1e3, 0]))


@pytest.fixture(scope="module")
def gateway():
    return short_gateway()


def on_path(scenario, time):
    return time, Navigation(time, scenario.path.state(time) + np.array([0, 0, 0, 1e-5, 0, 0]))


def test_one_frame_at_a_wrong_time_loses_no_burn(gateway):
    flight, epoch = Flight(build_table(gateway)), gateway.apolunes()[1]
    time, navigation = on_path(gateway, epoch - 1e5)
    reason(flight, time, navigation)
    assert reason(flight, 2.0**24, Navigation(2.0**24, navigation.state)) == "epoch-missed"
    assert reason(flight, time, navigation) == "time-backwards"
    assert flight.plan(*on_path(gateway, epoch - 60)).command.epoch == epoch


@pytest.mark.parametrize("recurs", [False, True])
@pytest.mark.parametrize("wrong", [-50.0, 2.3, 50.0])
def test_a_solve_under_way_outlives_a_glitch_but_not_a_clock_set_back(recurs, wrong):
    table = circle.table(recurs=recurs)
    whole = Flight(table).step(*fix(2.0))

    def pieces_after(times):
        flight = Flight(table, 1)
        outputs = [flight.step(*fix(time)) for time in times]
        flight.set_budget(0)
        outputs += [flight.step(*fix(times[-1]))]
        return sum(output.telemetry.pieces for output in outputs), outputs[-1].command

    assert pieces_after([2.0, 2.01, wrong, 2.02, 2.03]) == (whole.telemetry.pieces, whole.command)
    assert pieces_after([2.0, 2.01, 1.9, 1.91])[1] == Flight(table).step(*fix(1.91)).command


def test_the_stored_state_still_holds_back_its_burns():
    flight = Flight(circle.table(recurs=True))
    flight.restore(STATE.read_bytes())
    assert flight.save() == STATE.read_bytes()
    assert [entry.outcome for entry in flight.report().ledger] == ["executed", "commanded"]
    assert [reason(flight, *fix(2 + k * PERIOD)) for k in (0, 1, 2)] == ["not-due", "not-due", "ok"]


def test_every_damage_to_a_state_is_refused_and_changes_nothing():
    data, flight = STATE.read_bytes(), Flight(circle.table(recurs=True))
    before = flight.save()
    flips = [data[:k] + bytes([data[k] ^ 1 << k % 8]) + data[k + 1 :] for k in range(len(data))]
    too_many = resealed(data[:20] + struct.pack("<I", 9) + data[24:-4])
    for each in (*flips, *(data[:k] for k in range(len(data))), data + b"\0", too_many):
        with pytest.raises(InputError, match="damaged"):
            flight.restore(each)
    with pytest.raises(InputError, match="format version"):
        flight.restore(resealed(data[:4] + struct.pack("<I", 2) + data[8:-4]))
    assert flight.save() == before


def test_without_a_state_the_open_burn_waits_for_the_ground():
    flight = Flight(circle.table(recurs=True))
    flight.recover(2.0)
    assert (reason(flight, *fix(2.0)), flight.report().ledger[0].outcome) == ("not-due", "unknown")
    flight.cancel(plan_again=True)
    assert reason(flight, *fix(2.1)) == "ok"


@pytest.mark.parametrize("moved", [1e-3, 1.0, 120.0])
def test_an_uplink_that_moves_the_epoch_does_not_repeat_the_burn(moved):
    flight = Flight(build_table(KEEP_OUT))
    assert flight.plan(*pushed(0)).command
    flight.load_table(build_table(varied("keep-out", problem={"burn_time": moved})))
    for time in (0.0, moved / 2, moved):
        state = KEEP_OUT.coast(np.array(KEEP_OUT.state), [time])[0]
        assert reason(flight, time, Navigation(time, state)) == "not-due"


@pytest.mark.parametrize(
    ("outcome", "moved", "expected"),
    [
        ("executed", 0.1, "not-due"),
        ("executed", 0.5, "ok"),
        ("partial", 0.1, "ok"),
        ("missed", 0.1, "ok"),
    ],
)
def test_another_burn_waits_for_navigation_from_after_the_last(outcome, moved, expected):
    flight = Flight(circle.table())
    assert flight.plan(*fix(2.0)).command
    flight.load_table(circle.table(BURN_TIME + moved))
    assert reason(flight, *fix(2.9)) == "not-due"
    flight.executed(outcome)
    assert reason(flight, *fix(3.05)) == expected
    assert flight.report().ledger[0].outcome == outcome


def test_an_infeasible_problem_is_solved_again_only_on_news():
    flight = Flight(build_table(varied("keep-out", problem={"burn_time": 600, "max_dv": "3 m/s"})))
    bad = pushed(5)[1].state

    def fly(state, times, noise):
        for k, time in enumerate(times):
            fixed = KEEP_OUT.coast(np.array(state), [time])[0] + [noise * (-1) ** k, 0, 0, 0, 0, 0]
            output = flight.step(time, Navigation(time, fixed))
        return output.telemetry.mode, output.telemetry.counters.solves

    assert fly(bad, [0.0, 0.0, 1.0, 2.0], 0) == ("fault", 1)
    assert fly(bad, np.arange(3.0, 290, 10), 1e-3) == ("fault", 1)
    assert fly(bad, np.arange(301.0, 400, 10), 1e-3) == ("fault", 2)  # The time left has halved.
    assert fly(KEEP_OUT.state, [400.0], 0) == ("commanding", 3)


def test_nothing_is_commanded_inside_the_notice():
    table = circle.table(notice=NOTICE)
    assert Flight(table).plan(*fix(DEADLINE)).command
    assert reason(Flight(table), *fix(DEADLINE + 1e-9)) == "epoch-missed"


def commands_of(flight, given):
    outputs = [(time, flight.step(*given(time))) for time in np.arange(1.0, 3.0, 0.02)]
    return [(time, output.command) for time, output in outputs if output.command]


@pytest.mark.parametrize("margin", [0.0, 0.3])
def test_replanning_commands_the_newest_plan_at_the_notice(margin):
    flight = Flight(circle.table(notice=NOTICE, replan=True, command_margin=margin))
    assert reason(flight, *fix(1.0)) == "plan-held"
    assert flight.report().planned_dv == Flight(circle.table()).plan(*fix(1.0)).command.dv
    ((time, command),) = commands_of(flight, lambda time: fix(time, LAG * time))
    assert 0 <= DEADLINE - margin - time <= 0.03
    assert command == Flight(circle.table()).plan(*fix(time, LAG * time)).command


@pytest.mark.parametrize("trouble", ["dropout", "too large", "out of range", "slow"])
def test_the_last_checked_plan_is_the_fallback(trouble):
    flight = Flight(circle.table(notice=NOTICE, replan=True))
    flight.step(*fix(1.0))
    held = flight.report().planned_dv
    flight.set_budget(int(trouble == "slow"))
    lag = {"too large": 0.04, "out of range": 0.5}.get(trouble, 2 * LAG)
    ((time, command),) = commands_of(
        flight, lambda time: fix(time, lag, valid=trouble != "dropout")
    )
    assert (command.dv, time) == (held, pytest.approx(DEADLINE - 0.015, abs=0.016))


def test_a_cancelled_burn_is_planned_again_only_on_request():
    flight = Flight(circle.table())
    command = flight.plan(*fix(2.0)).command
    flight.cancel()
    assert reason(flight, *fix(2.0)) == "not-due"
    with pytest.raises(InputError, match="no command stands"):
        flight.executed()
    flight.cancel(plan_again=True)
    assert flight.plan(*fix(2.0)).command == command
    flight.step(*fix(3.1))
    for epoch in (None, 100.0):
        with pytest.raises(InputError, match="no burn"):
            flight.cancel(epoch)


def test_a_held_plan_can_be_cancelled_and_the_next_revolution_is_flown():
    flight = Flight(circle.table(recurs=True, notice=NOTICE, replan=True))
    flight.step(*fix(1.0))
    flight.cancel()
    assert not commands_of(flight, fix)
    assert commands_of(flight, lambda time: fix(time + PERIOD))


@pytest.mark.parametrize("recurs", [False, True])
def test_retargeting_moves_the_target_and_outlives_a_reset(recurs):
    """With the station moved to where the spacecraft is heading, and as far again."""
    table = circle.table(recurs=recurs, method="auto")
    arrival = BURN_TIME + 2
    offset = np.subtract(circle.state_at(arrival, 2 * LAG), circle.state_at(arrival, 0))
    flight, again = Flight(table), Flight(table)
    before = Flight(table).plan(*fix(2.0)).command.dv
    flight.retarget(offset)
    again.restore(flight.save())
    command = flight.plan(*fix(2.0)).command
    assert relative_error(command.dv, np.negative(before)) < 0.01
    assert again.report().retargeted
    assert again.plan(*fix(2.0)).command == command
    again.load_table(circle.table(BURN_TIME + 1e-6, recurs, method="auto"))
    assert not again.report().retargeted


def test_a_retargeting_that_cannot_apply_is_refused():
    with pytest.raises(InputError, match="method auto"):
        Flight(circle.table(recurs=True)).retarget([0] * 6)
    for arguments in (([1, 0, 0, 0, 0, 0],), ([0] * 6, 1), ([0] * 6, 0, 1)):
        with pytest.raises(InputError, match="cannot retarget"):
            Flight(circle.table()).retarget(*arguments)


@pytest.mark.parametrize(
    ("covariance", "expected"),
    [
        (np.eye(6) * 3e-9, "ok"),
        (None, "navigation-uncertain"),
        (np.diag([4e-9] * 3 + [0] * 3), "navigation-uncertain"),
        (np.diag([0] * 3 + [4e-7] * 3), "navigation-uncertain"),
        (-np.eye(6), "navigation-uncertain"),
        (np.eye(6, k=1), "navigation-uncertain"),
        (np.full((6, 6), math.nan), "navigation-not-finite"),
    ],
)
def test_the_gate_on_the_covariance(covariance, expected):
    flight = Flight(circle.table(max_position_sigma=1e-4, max_velocity_sigma=1e-3))
    assert reason(flight, *fix(2.0, covariance=covariance)) == expected


def test_a_new_table_refuses_a_burn_that_is_far_too_large():
    table = build_table(KEEP_OUT)
    assert table.describe()["max_dv"] == pytest.approx(0.0787, abs=1e-3)
    assert reason(Flight(table), *pushed(300)) == "burn-too-large"
    assert reason(Flight(table), *pushed(10)) == "ok"
    strict = build_table(varied("keep-out", flight={"max_dv": "1 m/s"}))
    assert reason(Flight(strict), *pushed(0)) == "burn-too-large"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"notice": 2.0}, "below the lead_time"),
        ({"command_margin": 0.1}, "needs replan"),
        ({"max_dv": 1e-3, "min_dv": 1e-3}, "above min_dv"),
        ({"max_position_sigma": 0}, "above 0"),
    ],
)
def test_settings_that_cannot_work_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        circle.table(**keys)


@pytest.mark.parametrize("key", ["notice", "max_position_sigma"])
def test_campaigns_refuse_settings_that_their_navigation_cannot_meet(key):
    scenario = varied("nrho-9-2", flight={key: 1e-3})
    for campaign in (lambda: simulate(scenario, "paper"), lambda: run_campaign(scenario, "host")):
        with pytest.raises(InputError, match=f"flight.{key}: .* leave the key out"):
            campaign()


def test_the_flight_code_refuses_a_notice_beyond_the_lead_time():
    data = circle.table(notice=NOTICE).data
    with pytest.raises(InputError, match="out of range"):
        Table(resealed(data[:-4].replace(struct.pack("<d", NOTICE), struct.pack("<d", 2.0), 1)))


def test_a_run_of_tables_commands_the_whole_tables_burns(gateway):
    whole, parts = build_table(gateway), build_tables(gateway, max_bytes=8192)
    assert len(parts) > 2
    assert max(len(part.data) for part in parts) <= 8192
    expected = Flight(whole)
    flight = Flight(parts[0], workspace_bytes=max(part.workspace_bytes for part in parts))

    def step(*given):
        command, report = flight.step(*given).command, flight.report()
        if report.wanted_part != report.part:
            flight.load_table(parts[report.wanted_part])
        return command

    for epoch in gateway.apolunes()[: whole.describe()["legs"]]:
        given = on_path(gateway, max(epoch - 4e4, 0))
        step(2.0**24, Navigation(2.0**24, given[1].state))  # This asks for a later table.
        (command,) = filter(None, [step(*given) for _ in range(4)])
        assert relative_error(command.dv, expected.plan(*given).command.dv) < 1e-6
    assert (flight.report().part, flight.report().next_part_due) == (len(parts) - 1, None)


def test_the_command_writes_a_run_of_tables(command, tmp_path):
    (whole,) = build_tables(guidance.load("two-impulse"), max_bytes=16384)
    limit = len(whole.data) - 8
    words = "table", "build", "two-impulse", "-o", tmp_path / "t.gdn", "--json", "--max-bytes"
    status, out, _ = command(*words, limit)
    assert (status, out["files"]) == (0, [str(tmp_path / f"t_{k}.gdn") for k in range(2)])
    shown = [command("table", "show", file, "--json")[1] for file in out["files"]]
    assert [(each["part"], each["parts"]) for each in shown] == [(0, 2), (1, 2)]
    assert out["bytes"] == max(each["bytes"] for each in shown) <= limit - 4
    assert out["workspace_bytes"] == max(each["workspace_bytes"] for each in shown)
    assert command(*words, 0)[0] == command(*words, 100)[0] == 2


def test_what_cannot_be_split_says_why(gateway):
    assert build_tables(KEEP_OUT, max_bytes=16384) == (build_table(KEEP_OUT),)
    for scenario, why in ((KEEP_OUT, "one leg"), (gateway, "leg 0 alone")):
        with pytest.raises(InputError, match=why):
            build_tables(scenario, max_bytes=100)


def test_no_new_layout_depends_on_the_size_of_an_enum(tmp_path, need):
    need("gcc")
    structs = "operations uncertainty retargeting ledger_entry report proof table_records".split()
    sizes = [f"sizeof(gdn_{name})" for name in structs] + [
        f"sizeof(((gdn_{field.replace('.', ' *)0)->')})"
        for field in (
            "proof.scope",
            "proof.basis",
            "target.quantity",
            "targeting_options.proof",
            "telemetry.proof_scope",
            "telemetry.proof_basis",
        )
    ]
    source = tmp_path / "layout.c"
    source.write_text(f"#include <guidance/guidance.h>\nint sizes[] = {{{', '.join(sizes)}}};\n")
    words = "gcc", "-S", "-o", "-", "-I", ROOT / "csrc/include", source
    assert run(*words, "-fshort-enums") == run(*words, "-fno-short-enums")
    header = (ROOT / "csrc/include/guidance/operations.h").read_text()
    for body in re.findall(r"typedef struct \w+ \{(.*?)\}", header, re.S):
        assert set(re.findall(r"^    (\w+) ", body, re.M)) <= {"uint32_t", "uint64_t", "double"}
