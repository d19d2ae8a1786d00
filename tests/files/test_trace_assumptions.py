"""Tables that are not what they look like are read right, or the reader names its doubt."""

import gzip
import json
import multiprocessing
import subprocess
import sys
from datetime import datetime, timedelta
from pathlib import Path

import pytest

from eh_aoi_env import InputError, TraceWarning, load_scenario, load_trace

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
        ("Date,Sunrise,p", "2032-06-{day},05:1{ago},{p}", 86_400),
        ("Time on (s),Time (s),p", "{k},{k}0,{p}", 10),
        ("Duration,Time,p", "0:{day}:00,{t:%H:%M:%S},{p}", 1800),
        ("when,p", "{t:%a %b %d %H:%M:%S %Y},{p}", 1800),
        ("when,p", "{t:%d.%m.%Y %H:%M},{p}", 1800),
        ("when,p", "{t.month}/{t:%d/%Y %H:%M},{p}", 1800),
        ("id,p,created_at", "e{k},{p},{t} UTC", 1800),
        ("time;p", "{t},{p}", 1800),
        ("timestamp p q", "{t} {p} 1", 1800),
        ("Time,p\n(ms),(mW)", "{k}00,{p}", 0.1),
        (",p,q\nsec,W,V", "{k},{p},1", 1),
        ("time,p,q\n[s],[mW],1", "{k},{p},1", 1),
        ("agency,time,p\n5s,20d,14n", "X,{t},{p}", 1800),
        ("| time | p |\n|---|---|", "| {t} | {p} |", 1800),
        ("time,note,p", '{t},"two\nlines",{p}', 1800),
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


def test_two_words_above_decimal_commas_are_one_name():
    assert load("Day yield\n4,5\n9,0\n2,0\n7,5\n", None).values.tolist() == [4.5, 9, 2, 7.5]


def test_two_readings_a_day_run_forwards():
    assert load("time,p\n00:00,1\n12:00,5\n00:00,2\n").values.tolist() == [1, 5, 2]


@pytest.mark.parametrize("event", ["2032-06-14 23:07:11,,Logged", "2032-06-14 23:00:00,restart"])
def test_an_event_is_no_gap(event):
    content = table("time,p,note", "{t},{p},").replace(",2,\n", f",2,\n{event}\n")
    with pytest.warns(TraceWarning, match="events, first on line 5"):
        assert load(content).values.tolist() == POWER


def test_an_event_after_the_last_reading_is_no_gap():
    content = table("time,p,note", "{t},{p},") + "2032-06-15 01:57:11,,Stopped\n"
    assert load(content).values.tolist() == POWER


def test_an_error_names_the_doubt_that_may_be_its_cause():
    content = table("time,type,p", "{t},data,{p}") + "2032-06-15 01:35:00,boot,3\n"
    with pytest.raises(InputError, match=r"uneven.*where=\{'type': 'data'\}"):
        load(content)


def test_a_spreadsheets_error_is_a_gap_and_no_comment():
    assert load("p\n1\n#DIV/0!\n3\n", gaps="zero").values.tolist() == [1, 0, 3]


def test_line_numbers_count_the_breaks_in_a_cell():
    with pytest.raises(InputError, match="line 5: 'x'"):
        load('n,note,p\n1,"a\nb",4\n2,c,5\n3,d,x\n')


def test_a_lost_quote_shifts_no_column():
    with pytest.raises(InputError, match="line 3 has 2 cells"):
        load('t,p,q\n1,5,7\n2,6"8\n3,4,9\n4,2,1\n')


def test_thousands_that_tear_a_row_apart_are_named():
    with pytest.warns(TraceWarning, match="line 3 .* thousands"):
        load("t,p,note\n1,870,\n2,4,120,\n3,560,\n")


def test_a_column_that_is_zero_at_night_is_no_sensor():
    light = [max(0, 6 - abs(k % 24 - 12)) * (90 + k // 24 % 3) for k in range(240)]
    assert not load("x,p\n" + "".join(f"{x},{x * 1.01}\n" for x in light)).notes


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
        (table("entry,p", "{ago}5,{p}"), 1, "counts down", {"time": False}),
        (table("time_s,p", "{k} s,{p}"), 1, "not read as a time", {"time": False}),
        (table("Sun time (s),p", "{k},{p}"), 1, "may be a duration", {"time": 0}),
        ("mac,p\n" + "a,1\na,2\nb,3\n" * 2, 1, "several sensors", {"where": {"mac": "a"}}),
        ("".join(f"{k};{k % 2 * 90 + k % 3}\n" for k in range(20)), 1, "2 sensors", {"header": 0}),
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
        ('{"t": 1, "p": 2}\n{"t": 2, "p": 5}\n{"t": 3', "JSON"),
        ("- t: 1\n  p: 2\n" * 3, "pairs"),
        ("The roof has 3 panels.\nSee page 4 too.\n", "not a table"),
        ("<html>\n404\n</html>\n", "HTML"),
        (gzip.compress(b"p\n1\n2\n", mtime=0), "gzip"),
    ],
    ids=["array", "records", "cut off", "pairs", "prose", "page", "archive"],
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


def test_a_scenario_that_was_copied_from_a_web_page_is_read():
    Path("s.toml").write_text("```toml\nn_devices\xa0=\xa07\n```\n", "utf-8")
    assert load_scenario("s.toml").n_devices == 7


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
