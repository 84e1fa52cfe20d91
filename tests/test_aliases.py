"""Modules can be imported by the short paths that users' scripts and pickles name."""

import importlib
import pickle
import subprocess
import sys

import pytest

import guidance

SHORT_NAMES = (
    "approach bodies dynamics ephemeris epochs errors export extras flow monomials orbits parallel "
    "paths records series shooting spelling spk status text truth _native"
).split()


@pytest.mark.parametrize("name", SHORT_NAMES)
def test_a_short_path_gives_the_module_itself(name):
    module = importlib.import_module(f"guidance.{name}")
    assert module.__name__.endswith(f".{name}")
    assert module is sys.modules[module.__spec__.name] is getattr(guidance, name)


def test_a_patch_through_a_short_path_reaches_the_package(monkeypatch):
    from guidance.runtime import parallel

    monkeypatch.setattr("guidance.parallel.cores", lambda: 77)
    assert parallel.worker_count(None) == 77


def test_a_pickle_may_name_a_short_path():
    assert pickle.loads(b"cguidance.dynamics\nCR3BP\n.") is guidance.CR3BP


def test_short_paths_load_nothing_until_they_are_used():
    script = """
import sys, guidance
assert not [name for name in sys.modules if name.startswith("guidance.base")]
from guidance.errors import InputError
assert InputError is guidance.InputError and "numpy" not in sys.modules
from guidance import _native, text
import guidance.truth
assert guidance.truth.__name__ == "guidance.propagation.truth" and guidance.series.Algebra
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_other_paths_are_still_missing():
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("guidance.nothing")
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("guidance.sdp.errors")
