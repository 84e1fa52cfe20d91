"""Firmware links only the features that it enables."""

import contextlib
import re
import subprocess

import pytest

import guidance
from guidance.base.errors import LinkError
from guidance.flight import build_table, read_table
from guidance.hil import build
from guidance.hil.link import Link
from guidance.hil.target import Target, connect
from tests.support.builds import ROOT, run
from tests.support.scenarios import varied

SAMPLES = ROOT / "tests/samples"
KIB = 1024
HALO_FEATURES = ("cr3bp", "targeting")


@pytest.fixture(autouse=True)
def _tools(need):
    need(*build.PLATFORMS["qemu-m7"].packages)


def test_firmware_for_nrho_impulsive_alone_is_small_and_commands_the_hosts_burn(command):
    assert build_table(guidance.load("nrho-impulsive")).features == HALO_FEATURES
    words = "hil", "nrho-impulsive", "--target", "qemu-m7", "--cases", 3, "--only-needed", "--json"
    status, out, _ = command(*words)
    print(f"flash {out['flash_bytes']} bytes, workspace {out['workspace_bytes']}")
    assert (status, out["mismatches"], out["reasons"]) == (0, 0, {"ok": 3})
    assert out["flash_bytes"] <= 96 * KIB
    assert out["workspace_bytes"] <= 48 * KIB


def test_firmware_with_everything_fits():
    print(f"flash {build.flash_bytes('qemu-m7')} bytes")
    assert build.flash_bytes("qemu-m7", HALO_FEATURES) < build.flash_bytes("qemu-m7") <= 256 * KIB


def test_what_is_left_out_is_not_linked():
    def symbols(features):
        return set(run("arm-none-eabi-nm", build.firmware("qemu-m7", features)).split())

    optional = {"gdn_ephemeris_dynamics", "gdn_perturbed", "gdn_j2_accelerate"}
    optional |= {"gdn_oblate_gravity", "gdn_third_body_attract", "gdn_track_at", "sum_columns"}
    optional |= {f"gdn_{name}_accelerate" for name in ("harmonics", "drag", "shadow")}
    assert optional <= symbols(None)
    assert not optional & symbols(HALO_FEATURES)


def test_a_table_that_needs_a_missing_feature_is_refused():
    halo = guidance.load("nrho-impulsive")
    j2 = guidance.Force("j2", mu=halo.dynamics.mu, j2=2e-6, radius=4.52e-3, pole=[0, 0, 1])
    one_more = {
        "force-j2": halo.with_dynamics(guidance.Perturbed(halo.dynamics, [j2])),
        "find": varied("nrho-impulsive", flight={"method": "auto"}),
        "arcs": varied("nrho-low-thrust", flight={"method": "moment"}),
        "operations": varied("nrho-impulsive", flight={"notice": "1 h"}),
    }
    tables = [build_table(scenario) for scenario in one_more.values()]
    assert [table.features for table in tables] == [(*HALO_FEATURES, name) for name in one_more]
    tables += [read_table(path) for path in SAMPLES.rglob("*.gdn")]
    refused = 0
    with contextlib.closing(connect("qemu-m7", features=HALO_FEATURES)) as transport:
        link = Link(transport, 60)
        for table in tables:
            if table.features == HALO_FEATURES:
                Target(link, table, 0)
                continue
            with pytest.raises(LinkError, match="leaves out a feature"):
                Target(link, table, 0)
            refused += 1
    assert 0 < refused < len(tables)


def left_out(tmp_path, wanted):
    """Run the CMake function alone, which takes no compiler."""
    script = tmp_path / "features.cmake"
    script.write_text(
        "cmake_minimum_required(VERSION 3.18)\n"
        f'include("{ROOT}/csrc/features.cmake")\n'
        f'guidance_left_out("{wanted}" definitions)\n'
        'message("${definitions}")\n'
    )
    words = [build.find_tool("cmake"), "-P", script]
    return subprocess.run(words, capture_output=True, text=True, check=False).stderr


def test_the_list_of_features(tmp_path):
    def names(wanted):
        return set(re.findall(r"GDN_WITHOUT_(\w+)", left_out(tmp_path, wanted)))

    assert left_out(tmp_path, "all").strip() == ""
    assert names("") >= {"TWO_BODY", "ARCS", "GLOBAL_PROOF", "FORCE_J2", "FORCE_THIRD_BODY"}
    assert names("") - names("cr3bp, find;force-j2") == {"CR3BP", "FIND", "FORCE_J2"}
    assert "TARGETING" in names("two-body, transfer")
    for wanted in ("cr3bp", "transfer, targeting", "transfer, find"):
        assert "TARGETING" not in names(wanted)
    assert "transfer-proof needs transfer" in left_out(tmp_path, "transfer-proof")
    assert "unknown feature kepler" in left_out(tmp_path, "kepler")
    assert "global-proof needs find" in left_out(tmp_path, "global-proof")
