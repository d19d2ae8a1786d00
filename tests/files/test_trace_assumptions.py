"""Tables that are not what they look like are read right, or the reader names its doubt."""

import gzip
import json
import multiprocessing
import subprocess
import sys
from datetime import datetime, timedelta
from pathlib import Path

import pytest

from eh_aoi_env import InputError, TraceWarning, load_trace

pytestmark = pytest.mark.filterwarnings("ignore::eh_aoi_env.TraceWarning")

POWER = [4.5, 9, 2, 7, 5, 8, 1, 6]
SPANS = [310, 45, 620, 180, 75, 400, 95, 200]
TIMES = [datetime(2032, 6, 14, 22) + k * timedelta(minutes=30) for k in range(8)]


def table(header, row, newest_first=False):
    rows = [
        row.format(k=k, p=POWER[k], t=TIMES[k], day=14 + k, span=SPANS[k], ago=7 - k, turn=k % 2)
        for k in range(8)
    ]
    return "\n".join([header, *(rows[::-1] if newest_first else rows)]) + "\n"


def load(content, column="p", **options):
    Path("log.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return load_trace("log.csv", column, **options)


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize(
    ("header", "row", "step"),
    [
        ("Date,Charge time (min),p", "2032-06-{day},{span},{p}", 86_400),
        ("Days ago,Date,p", "{ago},6/{day}/32,{p}", 86_400),
        ("Days ago,p", "{ago},{p}", 86_400),
        ("Date,Sunshine,p", "2032-06-{day},{p:.0f}:{day},{p}", 86_400),
        ("Year,Month,Day,Run time,p", "2032,6,{day},{span},{p}", 86_400),
        ("On time (s),timestamp,p", "{span},19700000{k}0,{p}", 10),
        ("On time (s),timestamp,p", "{ago},19700000{k}0,{p}", 10),
        ("Date,Duration,Time,p", "{t:%Y-%m-%d},00:30,{t:%H:%M},{p}", 1800),
        ("Installed,Time,p", "2020-01-01 08:00,{t},{p}", 1800),
        ("time;p", "{t},{p}", 1800),
        ("# Time (s) p", "{k}\t{p}", 1),
        ("time,p,q\ns,,\n,mean,mean", "{t},{p},1", 1800),
        ("time,p,q\nHeight,2,10\n\n-,W", "{t},{p},1", 1800),
    ],
)
def test_the_time_and_the_names_are_found(header, row, step, newest_first):
    trace = load(table(header, row, newest_first))
    assert (trace.values.tolist(), trace.step) == (POWER, step)


def test_names_stand_above_a_sparse_row_of_units():
    assert load(table("time,p,q\ns,,\n,mean,mean", "{t},{p},1"), 1).column == "p"


def test_two_readings_a_day_run_forwards():
    assert load("time,p\n00:00,1\n12:00,5\n00:00,2\n").values.tolist() == [1, 5, 2]


@pytest.mark.parametrize("event", ["2032-06-14 23:07:11,,Logged", "2032-06-14 23:00:00,restart"])
def test_an_event_is_no_gap(event):
    content = table("time,p,note", "{t},{p},").replace(",2,\n", f",2,\n{event}\n")
    with pytest.warns(TraceWarning, match="events, first on line 5"):
        assert load(content).values.tolist() == POWER


def test_the_empty_rows_of_a_slower_sensor_are_gaps():
    rows = "".join(f"{k},{'' if k % 2 else k + 1}\n" for k in range(8))
    assert load("time_s,p\n" + rows, gaps="zero").values.tolist() == [1, 0, 3, 0, 5, 0, 7, 0]


@pytest.mark.parametrize(
    ("content", "column", "doubt", "option"),
    [
        ("t;p\n1;1.251\n2;98\n", 1, "decimals or thousands", {"decimal": ","}),
        (table("", "{t},{turn},{p}"), 2, "'column 1': '0'", {"where": {"column 1": "0"}}),
        (table("", "{turn},{p}"), 1, "several sensors", {"where": {"0": "1"}}),
        (table("time,room,p", "{t},r{turn},{p}"), 2, "several sensors", {"where": {"room": "r1"}}),
        (table("time,x,p", "{t},{turn},{turn}0{p}"), 2, "several sensors", {"where": {"x": "1"}}),
        (table("", "{t},{span},{p}"), 2, "without a header", {"header": 0}),
        (table("on the roof", "{k},{p}"), 1, "line 1 does not fit", {"header": 0}),
        (table("entry,p", "{ago},{p}"), 1, "counts down", {"time": False}),
        (table("time,p", "10:00,{p}"), 1, "same time", {"time": False}),
        (
            table("x,p", "{t:%b %d %H:%M},{p}"),
            1,
            "not read as a time",
            {"time": 0, "time_format": "%b %d %R"},
        ),
    ],
)
def test_an_assumption_is_named_until_an_option_settles_it(content, column, doubt, option):
    with pytest.warns(TraceWarning, match=doubt):
        load(content, column)
    assert not load(content, column, **option).notes


def test_the_hour_beside_a_stamp_is_no_sensor():
    rows = (f"2032-06-{14 + k // 4} {k % 4 * 6:02}:00,q{k % 4},{k % 4 * 50}\n" for k in range(16))
    assert not load("time,quarter,p\n" + "".join(rows)).notes


@pytest.mark.parametrize(("mark", "decimal"), [".,", ",."])
def test_thousands_beside_hundreds_are_not_guessed(mark, decimal):
    content = f"t;p\n1;4{mark}120\n2;870\n"
    with pytest.raises(InputError, match=r"line 2: .* set decimal"):
        load(content)
    assert load(content, decimal=decimal).values.tolist() == [4120, 870]


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (json.dumps(POWER), "JSON"),
        (json.dumps([{"p": p} for p in POWER], indent=1), "JSON"),
        ("<html>\n404\n</html>\n", "HTML"),
        (gzip.compress(b"p\n1\n2\n", mtime=0), "gzip"),
    ],
    ids=["array", "records", "page", "archive"],
)
def test_what_is_no_table_is_named(content, kind):
    with pytest.raises(InputError, match=kind):
        load(content, 0)


@pytest.mark.parametrize("pattern", ["%Y-%m-%d %H:%M:%S,%f", "%H:%M:%S:%f", "%j %I%p %M %S.%f"])
def test_a_time_format_is_that_of_strptime(pattern):
    stamps = (TIMES[0] + timedelta(seconds=1.5 * k) for k in range(8))
    rows = (f"{t.strftime(pattern)[:-3]};{p}\n" for t, p in zip(stamps, POWER, strict=True))
    trace = load("time;p\n" + "".join(rows), time="time", time_format=pattern)
    assert (trace.values.tolist(), trace.step) == (POWER, 1.5)


def test_a_time_format_with_an_unknown_code_is_refused():
    with pytest.raises(InputError, match="'%Q' is none that strptime reads"):
        load(table("time,p", "{t},{p}"), time_format="%Q")


FORK = """
import multiprocessing, eh_aoi_env
eh_aoi_env.read_trace("log.csv")
with multiprocessing.get_context("fork").Pool(1) as pool:
    pool.apply_async(eh_aoi_env.read_trace, ["log.csv"]).get(30)
"""


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_a_process_that_read_a_trace_can_fork_and_read_again():
    load(table("time,p", "{t},{p}"))
    subprocess.run([sys.executable, "-c", FORK], check=True)
