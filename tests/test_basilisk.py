import runpy

import pytest

from tests.support.builds import ROOT


@pytest.mark.basilisk
@pytest.mark.filterwarnings("ignore")
def test_the_loop_closes_in_basilisks_dynamics():
    found = runpy.run_path(ROOT / "examples/basilisk_targeting.py")
    assert found["module"].telemetry.counters.certified == 1
    assert 2.99 < found["distance"] <= 3 * (1 + 1e-6)
