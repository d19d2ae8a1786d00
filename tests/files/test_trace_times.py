"""The time axis of a trace, and the quantities that are no harvest."""

import json
import warnings
from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eh_aoi_env import InputError, TraceWarning, load_scenario, load_trace

START = datetime(2031, 5, 13, 22, 40, tzinfo=UTC)
POWER = [4.0, 9, 2, 7, 5, 8, 1, 6]


def formatted(pattern):
    return lambda when: when.strftime(pattern)


def counted(origin, unit):
    return lambda when: f"{(when - origin) / unit:.15g}"


EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
SPELLINGS = {
    "iso": ("time", formatted("%Y-%m-%d %H:%M")),
    "iso with Z": ("created", formatted("%Y-%m-%dT%H:%M:%S.000Z")),
    "an offset": ("when", lambda when: when.astimezone(ZoneInfo("Asia/Kolkata")).isoformat()),
    "a zone's name": ("when", formatted("%Y-%m-%d %H:%M:%S UTC")),
    "day first": ("Zeitstempel", formatted("%d.%m.%Y %H:%M")),
    "month first": ("Timestamp", formatted("%m/%d/%Y %I:%M:%S %p")),
    "a month's name": ("Date", formatted("%d-%b-%Y %H:%M:%S")),
    "a weekday": ("logged", formatted("%a %d %b %Y %H:%M:%S")),
    "packed": ("MEASURED", formatted("%Y%m%d%H%M")),
    "packed with a colon": ("time", formatted("%Y%m%d:%H%M")),
    "date and clock": ("Date,Time", formatted("%Y/%m/%d,%H:%M:%S")),
    "five columns": ("Year,Month,Day,Hour,Minute", formatted("%Y,%m,%d,%H,%M")),
    "day of the year": ("Year,DOY,HHMM", formatted("%Y,%j,%H%M")),
    "a clock alone": ("time", formatted("%H:%M")),
    "unix seconds": ("timestamp", counted(EPOCH, timedelta(seconds=1))),
    "unix milliseconds": ("ts", counted(EPOCH, timedelta(milliseconds=1))),
    "elapsed seconds": ("time_s", counted(START, timedelta(seconds=1))),
    "elapsed minutes": ("Elapsed (min)", counted(START, timedelta(minutes=1))),
    "millis": ("millis", counted(START, timedelta(milliseconds=1))),
    "a spreadsheet": ("Date", counted(datetime(1899, 12, 30, tzinfo=UTC), timedelta(days=1))),
}


def load(names, rows, column="power", **options):
    lines = [names, *(",".join(map(str, row)) for row in rows)]
    Path("log.csv").write_text("\n".join(lines) + "\n", "utf-8")
    return load_trace("log.csv", column, **options)


def at_minutes(minutes, values, **options):
    stamps = (f"{START + timedelta(minutes=minute):%F %T}" for minute in minutes)
    return load("time,power", zip(stamps, values, strict=True), **options)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_each_spelling_of_time_gives_the_step_and_shows_a_gap(spelling):
    names, spell = SPELLINGS[spelling]
    rows = [(spell(START + k * timedelta(minutes=20)), power) for k, power in enumerate(POWER)]
    trace = load(f"{names},power", rows)
    assert (trace.values.tolist(), trace.step) == (POWER, 1200)
    del rows[3:5]
    with pytest.raises(InputError, match="line 5: the time stamps skip 2 row"):
        load(f"{names},power", rows)
    with pytest.warns(TraceWarning, match="2 missing readings"):
        trace = load(f"{names},power", rows, gaps="zero")
    assert (trace.values.tolist(), trace.gaps) == ([4, 9, 2, 0, 0, 8, 1, 6], ((5, 2),))


def test_dates_alone_and_a_stated_format():
    rows = [(f"2031-05-{day}", day) for day in (11, 12, 13, 16, 17)]
    with pytest.warns(TraceWarning, match="2 missing readings"):
        assert load("day,power", rows, gaps="hold").values.tolist() == [11, 12, 13, 13, 13, 16, 17]
    rows = [(f"13 of 05/2031 at {hour}h00", hour) for hour in (10, 12, 14)]
    assert load("n,power", rows, time="n", time_format="%d of %m/%Y at %Hh%M").step == 7200


@pytest.mark.parametrize("night", [(2031, 3, 29), (2031, 10, 25)])
@pytest.mark.parametrize("minutes", [10, 60])
def test_summer_time_is_no_gap(night, minutes):
    moments = (datetime(*night, 21, tzinfo=UTC) + k * timedelta(minutes=minutes) for k in range(40))
    local = [moment.astimezone(ZoneInfo("Europe/Rome")) for moment in moments]
    with pytest.warns(TraceWarning, match="summer time"):
        trace = load("time,power", [(f"{when:%F %R}", 5 * k % 7) for k, when in enumerate(local)])
    assert trace.values.tolist() == [5 * k % 7 for k in range(40)]
    assert not load("time,power", [(when, 5 * k % 7) for k, when in enumerate(local)]).notes


def test_time_that_runs_backwards_or_steps_back():
    with pytest.warns(TraceWarning, match="runs backwards"):
        assert at_minutes([15, 10, 5, 0], [1, 7, 2, 4]).values.tolist() == [4, 2, 7, 1]
    with pytest.raises(InputError, match="line 5: time steps back by 7 min"):
        at_minutes([0, 5, 10, 3, 8, 13], POWER[:6])
    assert at_minutes([0, 5, 10, 3, 8, 13], POWER[:6], time=False).values.tolist() == POWER[:6]


def test_uneven_steps_are_named_and_can_be_resampled():
    minutes, values = [0, 30, 60, 61, 75, 90, 120], [2, 2, 30, 30, 10, 4, 4]
    with pytest.raises(InputError, match="line 5: the steps are uneven"):
        at_minutes(minutes, values)
    assert at_minutes(minutes, values, step="30min").values.tolist() == [2, 2, 20, 4, 4]


@settings(max_examples=25)
@given(st.lists(st.tuples(st.integers(1, 50), st.integers(0, 900)), min_size=3, max_size=30))
def test_resampling_keeps_the_energy_of_held_values(rows):
    lengths, values = map(np.array, zip(*rows, strict=True))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TraceWarning)
        seconds = lengths.cumsum() - lengths
        trace = load("time_s,power", zip(seconds, values, strict=True), step=1, gaps="hold")
    held = values[:-1].repeat(lengths[:-1])
    assert trace.values[: seconds[-1]] == pytest.approx(held, abs=1e-6)


@pytest.mark.parametrize("in_blocks", [True, False])
def test_several_sensors(in_blocks):
    rows = [
        (f"2031-05-13 10:0{k}", name, level + k % 3)
        for name, level in (("roof", 50), ("shed", 3))
        for k in range(4)
    ]
    rows = rows if in_blocks else sorted(rows)
    with pytest.raises(InputError, match=r"where=\{'place': 'roof'\}"):
        load("time,place,power", rows)
    assert load("time,place,power", rows, where={"place": "shed"}).values.tolist() == [3, 4, 5, 3]
    with pytest.raises(InputError, match="Did you mean 'shed'"):
        load("time,place,power", rows, where={"place": "shde"})


def test_a_named_header_line_and_words_for_missing():
    assert load("77,2031,300", [(1, 2, 5), (1, 3, 8)], "300", header=1).values.tolist() == [5, 8]
    with pytest.warns(TraceWarning, match="1 missing"):
        trace = at_minutes([0, 1, 2], [2, "offline", 6], missing=["Offline"], gaps="interpolate")
    assert trace.values.tolist() == [2, 4, 6]


def test_counters_and_decibels():
    counter = [7000, 7003, 7003, 7011, 7012]
    with pytest.warns(TraceWarning, match="only rise.*'differences'"):
        at_minutes(range(5), counter)
    assert at_minutes(range(5), counter, convert="differences").values.tolist() == [3, 0, 8, 1]
    rows = [(-30,), (-110,), (10,)]
    with pytest.warns(TraceWarning) as notes:
        load("RF (dBm)", rows, None)
    assert any("'decibels'" in str(note.message) for note in notes)
    assert load("RF (dBm)", rows, None, convert="decibels").values == pytest.approx(
        [1e-3, 1e-11, 10]
    )


def test_a_slots_length_sets_the_pace():
    trace = at_minutes([0, 1, 2, 3], [6, 0, 3, 3])
    assert trace.harvest(slot_seconds=0.5).slots_per_sample == 120
    assert list(trace.harvest(slot_seconds=120).values) == [3, 3]
    with pytest.raises(InputError, match="needs the trace's step"):
        load("power", [(1,), (2,)]).harvest(1)


@pytest.mark.draws
def test_the_command_prints_a_scenario_that_loads(cli):
    with pytest.warns(TraceWarning):
        trace = at_minutes([0, 1, 2, 5, 6], [6, 0, 3, 9, 1], gaps="interpolate")
    run = cli("trace log.csv --slot-seconds 2")
    assert all(part in run.out for part in ("power", "1 min", "7 values", "2 missing at line 5"))
    assert Path("results/trace/trace.png").exists()
    Path("s.toml").write_text(run.out[run.out.index("[harvest]") :])
    with pytest.warns(TraceWarning):
        assert load_scenario("s.toml").harvest == trace.harvest(2)
    assert json.loads(cli("trace log.csv --json").out)["step_seconds"] == 60


def test_slips_in_a_scenario_name_their_remedy():
    Path("s.toml").write_text('[harvest]\nmodel = "trace"\nfile = "D:\\Users\\log.csv"\n')
    with pytest.raises(InputError, match="single quotes"):
        load_scenario("s.toml")
