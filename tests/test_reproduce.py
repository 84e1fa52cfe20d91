import csv
import re

import pytest


def test_every_table_and_figure_stands_beside_the_papers(command, tmp_path):
    sizes = ("--grid", 3, "--revolutions", 2, "--runs", 1)
    status, out, error = command("reproduce", "--out", tmp_path, *sizes, "--json")
    assert (status, "points: 9 of 9" in error) == (0, True)
    index = (tmp_path / "index.md").read_text()
    labels = [f"Table {k}" for k in range(1, 9)] + [f"Figure {k}" for k in range(1, 6)]
    assert re.findall(r"^## (\w+ \d):", index, re.MULTILINE) == labels
    assert ("3 × 3, coarser" in index, "Fossà" in index, "not finished" in index) == (
        True,
        True,
        False,
    )
    linked = set(re.findall(r"\]\((.*?)\)", index))
    assert linked | {"index.md"} == {path.name for path in tmp_path.iterdir()}
    files = {exhibit["label"]: tmp_path / exhibit["file"] for exhibit in out["exhibits"]}
    assert all(files[label].read_bytes().startswith(b"\x89PNG") for label in labels[8:])

    def both(label, name, column):
        rows = csv.DictReader(files[label].read_text().splitlines())
        return [float(row[column]) for row in rows if next(iter(row.values())) == name]

    # From the paper's source. Its largest errors lie near the corners and the edges' middles.
    assert both("Table 2", "convex", "dv_norm") == pytest.approx([1.32229679e-5] * 2, rel=1e-6)
    assert both("Table 4", "Earth-Moon", "length_unit_km") == [384_400] * 2
    assert both("Table 5", "moment", "max") == pytest.approx([6.69756e-4] * 2, rel=0.05)
    assert both("Table 6", "linear", "target_1_max") == pytest.approx([6.66924e-4] * 2, rel=0.05)
    assert both("Table 6", "sos", "target_2_max") == pytest.approx([1.54632e-5] * 2, rel=0.05)
    nominal = both("The text beside Figure 5", "nominal orbit", "min_altitude_km")
    assert nominal == pytest.approx([36.25] * 2, abs=0.01)


@pytest.mark.parametrize("flag", ["grid", "revolutions", "runs", "workers"])
def test_a_wrong_size_is_refused_before_any_work(command, tmp_path, flag):
    status, _, error = command("reproduce", "--out", tmp_path / "a", f"--{flag}", 0)
    assert (status, f"{flag} must be" in error, (tmp_path / "a").exists()) == (2, True, False)
