import datetime

import erfa
import numpy as np
import pytest

from guidance import epochs
from guidance.base.errors import InputError

DATE = "2026-04-06T11:01:38.803"


def test_tdb_counts_calendar_seconds_from_noon_of_new_year_2000():
    elapsed = datetime.datetime.fromisoformat(DATE) - datetime.datetime(2000, 1, 1, 12)
    assert epochs.parse(DATE, "TDB") == pytest.approx(elapsed.total_seconds(), abs=2e-7, rel=0)


@pytest.mark.parametrize(("system", "behind"), [("TAI", 32.184), ("GPS", 51.184), ("UTC", 69.184)])
def test_systems_keep_their_known_offsets_from_tt(system, behind):
    difference = epochs.parse(DATE, system) - epochs.parse(DATE, "TT")
    assert difference == pytest.approx(behind, abs=3e-7)


def test_tdb_leads_tt_by_the_annual_term():
    dates = [f"2026-{day:03}T07:00:00" for day in range(1, 366, 7)]
    tdb = epochs.parse_many(dates, "TDB")
    lead = epochs.parse_many(dates, "TT") - tdb
    anomaly = np.radians(357.53 + 0.98560028 * tdb / 86400)
    assert lead == pytest.approx(1.657e-3 * np.sin(anomaly), abs=5e-5)
    assert lead == pytest.approx(erfa.dtdb(2451545.0, tdb / 86400, 0, 0, 0, 0), abs=2e-7)


@pytest.mark.parametrize(
    ("text", "system"),
    [
        ("2026-096T11:01:38.803", "UTC"),
        ("2026-04-06 11:01:38.803", " utc "),
        (f"{DATE}Z", None),
        (f"{DATE} Z", "TT"),
        (f"{DATE}UTC", None),
        (f" {DATE.lower()}  utc ", "TDB"),
    ],
)
def test_spellings_of_one_instant(text, system):
    assert epochs.looks_like_epoch(text)
    assert epochs.parse(text, system) == epochs.parse_many([DATE], "UTC")[0]


@pytest.mark.parametrize("text", ["3 days", "1e-300", "2026", "-2026.5", ""])
def test_quantities_do_not_look_like_epochs(text):
    assert not epochs.looks_like_epoch(text)


def test_a_real_leap_second_is_counted_and_written():
    dates = [
        "2016-12-31T23:59:59.500000",
        "2016-12-31T23:59:60.500000",
        "2017-01-01T00:00:00.500000",
    ]
    times = epochs.parse_many(dates, "UTC")
    assert np.diff(times) == pytest.approx([1, 1], abs=3e-7)
    assert epochs.write_many(times, "UTC") == dates


@pytest.mark.parametrize("system", epochs.SYSTEMS)
@pytest.mark.parametrize(
    "date",
    ["1975-01-01T00:00:00.000000", "2024-02-29T23:59:59.999999", "2060-07-01T01:02:03.456789"],
)
def test_dates_come_back_to_the_microsecond(date, system):
    assert epochs.write(epochs.parse(date, system), system) == date


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (DATE, "needs its time system"),
        (f"{DATE} UT1", "time system UT1 is not supported"),
        (f"{DATE}Z TDB", "both Z"),
        (f"{DATE}+02:00", "is not a date"),
        ("2026-04-06T11:01:38,803 UTC", "is not a date"),
        ("06/04/2026", "is not a date"),
        ("2026-02-29T00:00:00 TT", "calendar"),
        ("2026-366T00:00:00 TT", "calendar"),
        ("2026-000T00:00:00 TT", "calendar"),
        ("2026-04-06T25:00:00 TT", "calendar"),
        ("2017-12-31T23:59:60 UTC", "no leap second"),
        ("2016-12-31T23:59:60 TAI", "no leap second"),
        ("1950-01-01T00:00:00 UTC", "years 1960 to 2199"),
    ],
)
def test_bad_dates_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        epochs.parse(text)


@pytest.mark.parametrize("epoch", [np.nan, np.inf, 1e300, -2e9])
def test_epochs_without_a_date_are_refused(epoch):
    with pytest.raises(InputError, match="years"):
        epochs.write(epoch, "UTC")
