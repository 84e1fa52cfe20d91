"""Seeded events against a reference model of which burn may be commanded, and which must be."""

import math
import random
from collections import Counter
from dataclasses import dataclass, field

import pytest

import guidance
from guidance import InputError
from guidance.flight import Command, Flight, Table
from tests.support import circle
from tests.support.circle import BURN_TIME, LEAD_TIME, PERIOD, fix
from tests.support.scenarios import relative_error

FRAME, NOTICE, REVOLUTIONS = 0.13, 0.3, 12
SHIFTS = (0.0, 1e-6, -1e-6, 1e-3)
# After a jump of the clock or a reset, the module may spend this many frames on reporting it and on
# learning the pace of the frames.
SETTLING = 3


@dataclass
class Model:
    """Burn n is the one of revolution n, wherever a table puts its epoch."""

    replan: bool
    shift: float = 0.0
    settled: set[int] = field(default_factory=set)
    steady: int = 0  # Frames in a row with a true clock, and no reset, uplink or cancel.
    planned: int | None = None  # The burn for which such a frame brought navigation.

    def epoch(self, burn: int) -> float:
        return BURN_TIME + self.shift + burn * PERIOD

    def next_burn(self, time: float) -> int:
        return math.ceil((time - self.epoch(0)) / PERIOD)

    def is_open(self, burn: int, time: float) -> bool:
        return burn not in self.settled and NOTICE <= self.epoch(burn) - time <= LEAD_TIME

    def disturb(self) -> None:
        self.steady, self.planned = 0, None

    def frame(self, time: float, navigation: bool, command: Command | None) -> None:
        burn = self.next_burn(time)
        self.steady += 1
        if navigation and self.steady > SETTLING and self.is_open(burn, time):
            self.planned = burn
        frames_left = (self.epoch(burn) - NOTICE - time) / FRAME
        if command:
            assert burn not in self.settled, "commanded twice"
            assert self.is_open(burn, time), "commanded inside its notice, or before its lead time"
            assert command.epoch == pytest.approx(self.epoch(burn), abs=1e-9)
            assert not self.replan or self.steady <= SETTLING or frames_left < 2, "frozen early"
            self.settled.add(burn)
        elif self.planned == burn and self.is_open(burn, time):
            assert self.replan, "lost"
            assert frames_left >= 1, "lost, with a plan in hand"


class Mission:
    """The flight code, the software around it, and the ground."""

    def __init__(self, recurs: bool, replan: bool, seed: int, counts: Counter[str]) -> None:
        self.recurs, self.model, self.random = recurs, Model(replan), random.Random(seed)
        self.counts, self.time, self.revolution = counts, self.random.random(), 0
        self.flight = Flight(self.table())
        self.saved = self.flight.save()
        # Every revolution is alike, so one burn checked on the ground stands for all.
        self.burn = guidance.solve(circle.scenario(BURN_TIME, recurs), proof="local").dv

    def table(self) -> Table:
        epoch = self.model.epoch(0 if self.recurs else self.revolution)
        return circle.table(epoch, self.recurs, notice=NOTICE, replan=self.model.replan)

    def step(self, time: float, navigation: bool = True) -> Command | None:
        command = self.flight.step(*fix(time, valid=navigation)).command
        self.model.frame(time, navigation, command)
        if command:
            assert relative_error(command.dv, self.burn) < 5e-3, "not the checked burn"
            self.saved = self.flight.save()
            self.counts["burns"] += 1
        return command

    def frame(self, navigation: bool = True) -> None:
        self.time += FRAME
        if not self.recurs and self.model.next_burn(self.time) > self.revolution:
            self.revolution += 1
            self.uplink()
        self.step(self.time, navigation)

    def dropout(self) -> None:
        for _ in range(self.random.randint(1, 8)):
            self.frame(navigation=False)

    def jump(self) -> None:
        """The clock, the tag and the state all agree on the wrong time, so no gate can tell."""
        size = self.random.choice([0.3, 3.0, 30.0, 2.0**24])
        time, commands = self.time + size * self.random.uniform(-1, 1), []
        for k in range(self.random.choice([1, 1, 1, 3])):
            self.model.disturb()
            commands.append(self.step(time + k * FRAME))
        self.model.disturb()
        commands.append(self.step(self.time, navigation=False))
        self.model.disturb()
        for command in filter(None, commands):
            # The ground takes back a command for a later revolution.
            if (burn := self.model.next_burn(command.epoch - 1)) > self.model.next_burn(self.time):
                self.take_back(burn, plan_again=True)

    def take_back(self, burn: int, plan_again: bool) -> None:
        self.flight.cancel(self.model.epoch(burn), plan_again=plan_again)
        (self.model.settled.discard if plan_again else self.model.settled.add)(burn)
        self.saved = self.flight.save()
        self.model.disturb()

    def cancel(self) -> None:
        burn = self.model.next_burn(self.time)
        if self.model.planned == burn:
            self.take_back(burn, plan_again=self.random.random() < 0.7)

    def report(self) -> None:
        for entry in self.flight.report().ledger:
            if entry.outcome == "commanded" and entry.epoch < self.time:
                self.flight.executed(epoch=entry.epoch)
        self.saved = self.flight.save()

    def uplink(self) -> None:
        self.model.shift = self.random.choice(SHIFTS)
        self.flight.load_table(self.table())
        self.model.disturb()

    def reset(self) -> None:
        self.flight = Flight(self.table())
        self.flight.restore(self.saved)
        self.model.disturb()

    def damage(self) -> None:
        """A reset that finds one copy of the state damaged, and sometimes no other."""
        self.flight, damaged = Flight(self.table()), bytearray(self.saved)
        damaged[self.random.randrange(len(damaged))] ^= 1 << self.random.randrange(8)
        with pytest.raises(InputError, match="damaged"):
            self.flight.restore(damaged)
        burn = self.model.next_burn(self.time)
        in_lead_time = self.model.epoch(burn) - self.time <= LEAD_TIME
        # Only the saved state knows of a command that a wrong clock drew before its lead time.
        if self.random.random() < 0.7 or (burn in self.model.settled and not in_lead_time):
            self.flight.restore(self.saved)
        else:
            self.flight.recover(self.time)
            if in_lead_time:
                self.model.settled.add(burn)
            self.saved = self.flight.save()
        self.model.disturb()


EVENTS = {
    "frame": 85,
    "jump": 4,
    "dropout": 3,
    "cancel": 3,
    "report": 1,
    "uplink": 2,
    "reset": 1,
    "damage": 1,
}


@pytest.mark.parametrize("replan", [False, True], ids=["once", "replan"])
@pytest.mark.parametrize("recurs", [False, True], ids=["one-off", "recurring"])
def test_no_burn_is_commanded_twice_unchecked_or_late_and_none_is_lost(size, recurs, replan):
    counts, seed, events = Counter(), 0, size(1500, 25_000)
    while sum(counts[name] for name in EVENTS) < events:
        mission = Mission(recurs, replan, seed := seed + 1, counts)
        while mission.time < REVOLUTIONS * PERIOD:
            (name,) = mission.random.choices(list(EVENTS), list(EVENTS.values()))
            getattr(mission, name)()
            counts[name] += 1
    print(dict(counts))
    assert counts["burns"] > seed * REVOLUTIONS / 2
    assert all(counts[name] for name in EVENTS)
