"""Tables of version 3: forces, quantities, a global proof and a guess."""

import contextlib
import math
import struct
import zlib

import numpy as np
import pytest

import guidance
from guidance import InputError
from guidance.flight import Flight, Navigation, Table, build_table, read_table
from guidance.hil import build, run_campaign
from tests.support.builds import ROOT
from tests.support.forces import perturbed_kepler
from tests.support.scenarios import relative_error, varied

# perturbed_kepler() with a global proof, a guess, and a least radius that the path stays above.
SAMPLE = ROOT / "tests/samples/forces-v3.gdn"
GUESS = [[1e-5, 0.0, -2e-5]]


def resealed(body):
    return body + struct.pack("<I", zlib.crc32(body))


def test_the_stored_table_still_commands_the_ground_solvers_burn():
    scenario = perturbed_kepler()
    output = Flight(read_table(SAMPLE)).plan(0.0, Navigation(0.0, scenario.state))
    assert output.telemetry.status == "certified"
    assert relative_error(output.command.dv, guidance.solve(scenario, proof="local").dv) < 1e-6


def test_show_lists_the_records_and_the_features(command):
    features = (
        "two-body targeting find global-proof force-j2 force-third-body quantity-radius".split()
    )
    expected = {
        "format_version": 3,
        "features": features,
        "forces": ["j2", "third-body"],
        "quantities": ["radius"],
        "proof": "global",
        "gap": 1e-3,
        "max_maps": 50,
        "boxes": 256,
        "guess": GUESS,
    }
    status, out, _ = command("table", "show", SAMPLE, "--json")
    assert (status, {key: out[key] for key in expected}) == (0, expected)
    assert "j2, third-body" in command("table", "show", SAMPLE)[1]


@pytest.mark.parametrize("name", ["kepler", "nrho-impulsive"])
def test_only_what_is_new_makes_version_3(name):
    def fields(**sections):
        found = build_table(varied(name, **sections)).describe()
        return tuple(found[key] for key in ("format_version", "method", "proof", "guess"))

    plain = build_table(guidance.load(name))
    assert build_table(varied(name, solver={"proof": "local", "gap": 0.01})) == plain
    assert fields(solver={"proof": "global"}) == (3, "auto", "global", None)
    assert fields(problem={"guess": GUESS}) == (3, "auto", "local", GUESS)
    for key, sections in {
        "solver.proof": {"solver": {"proof": "global"}},
        "problem.guess": {"problem": {"guess": GUESS}},
    }.items():
        with pytest.raises(InputError, match=f"flight.method: .*{key}"):
            fields(flight={"method": "moment"}, **sections)


@pytest.mark.parametrize("proof", ["local", "global"])
def test_telemetry_states_the_proof_of_the_ground_solver(proof):
    scenario = guidance.load("kepler").with_solver(proof=proof)
    flight, given = Flight(build_table(scenario), 1), Navigation(0.0, scenario.state)
    assert flight.step(0.0, given).telemetry.proof_scope is None
    told, expected = flight.plan(0.0, given).telemetry, guidance.solve(scenario).proof
    assert (told.proof_scope, told.proof_basis) == (expected.scope, expected.basis)
    assert 0 <= told.proof_lower_bound <= told.cost
    assert told.proof_gap <= (scenario.solver.gap if told.proof_scope == "global" else 1)


def test_a_guess_has_a_vector_for_each_burn_of_the_first_leg():
    scenario = guidance.load("two-impulse")
    burns = [burn.dv.tolist() for burn in guidance.solve(scenario, proof="local").burns]
    table = build_table(varied("two-impulse", problem={"guess": burns}))
    assert (table.describe()["guess"], table.describe()["legs"]) == (burns, 2)
    command = Flight(table).plan(0.0, Navigation(0.0, scenario.state)).command
    assert relative_error(command.dv, burns[0]) < 1e-6


def test_an_unknown_record_is_refused_by_name():
    data = SAMPLE.read_bytes()
    with pytest.raises(InputError, match="record that this release does not know"):
        Table(resealed(data[:16] + struct.pack("<I", 1000) + data[20:-4]))


def test_no_resealed_change_of_a_word_gives_a_crash_or_a_number_that_is_not_finite():
    data, given, flown = SAMPLE.read_bytes(), Navigation(0.0, perturbed_kepler().state), 0
    for k in range(12, len(data) - 4, 4):
        for word in (0, 2, 0x7FFFFFFF):
            with contextlib.suppress(InputError):
                table = Table(resealed(data[:k] + struct.pack("<I", word) + data[k + 4 : -4]))
                output = Flight(table, 30).step(0.0, given)
                assert output.command is None or np.isfinite(output.command.dv).all()
                assert math.isfinite(output.telemetry.proof_gap)
                table.describe()
                flown += 1
    assert 0 < flown < 3 * len(data) / 4 - 50


def test_forces_give_the_hosts_bits_on_the_cortex_m7(need):
    need(*build.PLATFORMS["qemu-m7"].packages)
    campaign = run_campaign(perturbed_kepler(), "qemu-m7", cases=2)
    assert all(case.matches and case.output.command for case in campaign.cases)
