"""Seeded mutations of good input. A parser reads each, or refuses it with the package's error."""

import contextlib
import json
import math
import random
import re
import struct
import tomllib

import pytest

import guidance
from guidance import InputError, pop, sdp
from guidance.base.errors import LinkError
from guidance.flight import build_table
from guidance.hil import failures, link, read_summary
from guidance.hil.campaign import seeded_inputs
from guidance.hil.target import Target, connect
from guidance.scenario import toml, units
from guidance.simulation import read_campaign
from tests.support.builds import ROOT
from tests.test_toml import STRICT

SAMPLES = ROOT / "tests/samples"
PIECES = [
    *"\"'“”\\[]{}(),;:=#*/^+-.eD09x \t\n\r\0\x1a\x1c\x7f\x85²⁻−×µ٣\ufeff\U0001f600",
    *'** """ \'\'\' nan NaN -Infinity null true [] {} "" -1 0.5 1e999 1e-999 2147483648'.split(),
    "\\ud800",
    "9" * 400,
    "9" * 5000,
    "[" * 2000,
]


def mutate(rng, text):
    words = re.findall(r'"\w*"|[\w.]+|.', text, re.DOTALL)
    for _ in range(rng.choice([1, 1, 2, 4])):
        at, other = rng.randrange(len(words) + 1), rng.randrange(len(words) + 1)
        new = rng.choice([[], [rng.choice(PIECES)], [rng.choice(PIECES)], words[other : other + 3]])
        words[at : at + rng.choice([0, 1, 1, 1, 5])] = new
    return "".join(words)


@pytest.fixture
def fuzz(size):
    """Feed mutations to a reader. Both outcomes must occur, or the mutations prove nothing."""

    def run(read, *samples):
        rng, outcomes = random.Random(0), set()
        for _ in range(size(600, 20_000)):
            text = mutate(rng, rng.choice(samples))
            try:
                read(text)
                outcomes.add("read")
            except InputError:
                outcomes.add("refused")
            except Exception as error:
                error.add_note(f"The input was {text!r}")
                raise
        assert outcomes == {"read", "refused"}

    return run


@pytest.fixture
def stored(tmp_path):
    """Write text to a file, now and then in another encoding or with a byte missing."""
    rng = random.Random(1)

    def write(text, name="a"):
        data = text.encode(rng.choice(["utf-8"] * 5 + ["utf-16", "cp1252"]), "replace")
        (tmp_path / name).write_bytes(data[rng.random() < 0.05 :])
        return tmp_path / name

    return write


def test_expressions(fuzz):
    fuzz(
        lambda text: pop.Problem(text, variables=["x", "y"]),
        "-(x - 1.5D-3)^2 * y**3 / 4 + 2^-1",
        "3·x² − (y + .5e1)",
    )


def test_polynomial_files(fuzz, stored):
    fuzz(lambda text: pop.size(pop.load(stored(text))), (SAMPLES / "pop-v1.json").read_text())


def test_sdpa_files(fuzz, stored):
    fuzz(
        lambda text: sdp.read_sdpa(stored(text)),
        (ROOT / "examples/eigenvalue.dat-s").read_text(),
        "2\n2\n(2, -2)\n{1.0, 1D0}\n0,1,1,2,-2\n1 1 1 1 1 * remark\n2 2 2 2 1\n",
    )


def test_quantities(fuzz):
    def read(text):
        assert math.isfinite(units.Units(1e3, 60).convert(text, units.GRAVITY))

    fuzz(read, "3.986D5 km^3/s^2", "4×10⁵ [km³ s⁻²]", "1 au**3 per day2")


def test_toml_agrees_with_tomllib_wherever_both_read(fuzz):
    def read(text):
        found = toml.parse(text)
        with contextlib.suppress(ValueError):
            assert repr(tomllib.loads(text)) == repr(found)

    fuzz(read, STRICT, "[a b]\nx = [1.5D-3, TRUE, 20 m/s, “c”]\ny = {z = .5}\n")


@pytest.mark.parametrize("name", ["campaign.json", "run-0.json"])
def test_campaign_folders(fuzz, stored, tmp_path, name):
    good = {path.name: path.read_text() for path in (SAMPLES / "campaign-v1").iterdir()}
    for file, text in (good | {"run-1.json": good["run-0.json"]}).items():
        (tmp_path / file).write_text(text)
    fuzz(lambda text: read_campaign(stored(text, name).parent), good[name])


def test_hil_summaries(fuzz, stored):
    text = (SAMPLES / "hil-summary-v1.json").read_text()
    fuzz(lambda damaged: failures(json.loads(text), None, read_summary(stored(damaged))), text)


def test_damaged_frames_are_never_taken_for_others(size):
    rng = random.Random(0)
    for _ in range(size(2_000, 200_000)):
        sent = (
            rng.randrange(256),
            rng.getrandbits(32),
            bytes(rng.choices(b"\xc0\xdb\xdc\xdd\0", k=9)),
        )
        frame = bytearray(link.encode(*sent)[1:-1])
        assert link.decode(bytes(frame)) == sent
        at = rng.randrange(len(frame))
        frame[at : at + rng.choice([0, 1, 30])] = rng.randbytes(rng.randrange(3))
        assert link.decode(bytes(frame)) in (None, sent)


def test_replies_with_a_good_crc_and_wrong_contents(size):
    rng, scenario = random.Random(0), guidance.load("kepler")
    table, (given,) = build_table(scenario), seeded_inputs(scenario, 1, 0)
    replies, outcomes = {}, set()

    class Recording(link.Link):
        def request(self, kind, payload=b""):
            replies[kind] = super().request(kind, payload)
            return replies[kind]

    class Garbling:
        def write(self, data, _timeout):
            kind, sequence, _ = link.decode(data[1:-1])
            payload = bytearray(replies[kind])
            if rng.random() < (0.9 if kind == link.Kind.STEP else 0.1):
                at = rng.randrange(0, len(payload) + 1, 4)
                word = struct.pack("<I", rng.choice([0, 2, 99, 0x7FF80000, 2**32 - 1]))
                payload[at : at + rng.choice([4, 4, 4, 7])] = word
            answer = rng.choice([0x80 | kind] * 30 + [link.Kind.STRANGER, link.Kind.REFUSED, 0])
            self.reply = rng.randbytes(rng.randrange(2)) + link.encode(answer, sequence, payload)

        def read(self, _timeout):
            reply, self.reply = self.reply, b""
            return reply

    with contextlib.closing(connect("host")) as transport:
        Target(Recording(transport, 30), table, 0).plan(*given)
    for _ in range(size(800, 40_000)):
        try:
            Target(link.Link(Garbling(), 30), table, 0).plan(*given)
            outcomes.add("read")
        except LinkError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
