import warnings
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from eh_aoi_env import (
    InputError,
    NetworkConfig,
    TraceHarvest,
    TraceWarning,
    load_scenario,
    read_trace,
)

PLAIN = "time,GHI,T °C\n10:00,0,3.5\n10:30,12.5,4\n11:00,1200.25,4.5\n"
VALUES = [0, 12.5, 1200.25]
COMMAS = PLAIN.replace(",", ";").replace(".", ",")
SHAPES = {
    "plain": PLAIN,
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "tabs": PLAIN.replace(",", "\t"),
    "bars": PLAIN.replace(",", "|"),
    "spaces": PLAIN.replace(",", "  ").replace(" °C", ""),
    "decimal commas": COMMAS,
    "thousands": COMMAS.replace("1200", "1.200"),
    "quoted": PLAIN.replace("12.5", '"12.5"').replace("1200.25", '"1,200.25"'),
    "other case": PLAIN.replace("GHI", " ghi "),
    "empty rows": PLAIN.replace("\n", "\n\n,,\n"),
    "commented header": "# station 7\n# " + PLAIN,
    "comment among rows": PLAIN.replace("10:30", "# wiped, 1, 2\n10:30"),
    "metadata rows": "Source,Latitude,GHI Units\nmade up,40.5,w/m2\n" + PLAIN,
    "preamble and footer": "Latitude:\t45.0\nHeight:\t250\n\n"
    + PLAIN
    + "\nGHI: global, in W/m2\n(c) 2020\n",
    "padded title": "My roof,,\n" + PLAIN,
    "one column": "GHI\n0\n12.5\n1200.25",
    "one column with commas": "GHI\n0,0\n12,5\n1200,25\n",
}


def read(content, column="GHI", **options):
    Path("trace.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return read_trace("trace.csv", column, **options).tolist()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("shape", SHAPES)
def test_shapes(shape):
    assert read(SHAPES[shape]) == VALUES


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(encoding):
    assert read(PLAIN.encode(encoding), "t °c") == [3.5, 4, 4.5]


def test_the_only_column_of_readings_needs_no_name():
    assert read("Year,Hour,Minute,GHI\n2020,1,0,5\n2020,1,30,6\n", None) == [5, 6]
    assert read("5\n6\n", None) == [5, 6]
    assert read("1.5,5\n2.5,6\n", 1) == [5, 6]


@pytest.mark.parametrize(
    ("content", "values", "note"),
    [
        (PLAIN.replace(",0,", ",-7.5,"), VALUES, "1 negative readings count as zero"),
        (
            PLAIN.replace("10:00", "h,W/m2,deg\n10:00"),
            VALUES,
            "line 2 is taken for part of the header",
        ),
        (PLAIN + "Total,1212.75,12\n", VALUES, "line 5 is taken for a footer"),
        ("GHI\n1\n\n2\n", [1, 2], "line 3 is empty"),
    ],
)
def test_notes(content, values, note):
    with pytest.warns(TraceWarning, match=note):
        assert read(content) == values


@pytest.mark.parametrize(
    ("content", "column", "message"),
    [
        (PLAIN.replace("12.5", ""), "GHI", "line 3: the reading is empty; .* set gaps"),
        (PLAIN.replace(",0,", ",NaN,"), "GHI", "line 2: 'NaN' is a missing-value code"),
        (PLAIN.replace(",0,3.5", ",,"), "GHI", "line 2: the reading is empty"),
        (PLAIN.replace("12.5", "-9999"), "GHI", "line 3: '-9999' is a missing-value code"),
        (PLAIN.replace("12.5", "broken"), "GHI", "line 3: 'broken' is not a number"),
        (PLAIN + "11:30\n", "GHI", "line 5: the reading is empty"),
        (PLAIN + "12:30,1,1\n", "GHI", "line 5: the time stamps skip 2 row"),
        (PLAIN + "11:30,1,5,2\n", "GHI", "line 5 has 4 cells"),
        (PLAIN + PLAIN, "GHI", "line 5 interrupts the table"),
        (PLAIN, None, "unclear which column.*'time', 'GHI', 'T °C'"),
        (PLAIN, "GH", "Did you mean 'GHI'"),
        (PLAIN, 3, "from 0 to 2"),
        ("GHI,ghi\n1,2\n", "Ghi", "choose by position"),
        ("t\tGHI\n1\t1,200\n2\t1,300\n", "GHI", "line 2: .* decimals or thousands"),
        ("t;GHI\n1;1,5\n2;2.5\n", "GHI", "line 3: '2.5' does not fit"),
        ("0,5\n1,5\n", None, "two columns or one number"),
        ("", None, "no numbers"),
        (b"PK\x03\x04\x00\x00\xff" + bytes(range(256)), None, "not a text file"),
    ],
)
def test_nothing_is_guessed_in_silence(content, column, message):
    with pytest.raises(InputError, match=message):
        read(content, column)


@pytest.mark.parametrize(
    ("rule", "values"),
    [("zero", [1, 0, 3, 0, 5]), ("interpolate", [1, 2, 3, 4, 5]), ("skip", [1, 3, 5])],
)
def test_gap_rules(rule, values):
    rows = [("01 22", 1), ("01 23", -9999), ("02 00", 3), ("02 02", 5)]
    content = "time,GHI\n" + "".join(f"2020-01-{when}:00,{value}\n" for when, value in rows)
    with pytest.warns(TraceWarning, match="2 missing readings"):
        assert read(content, gaps=rule) == values


def test_options_settle_what_is_ambiguous():
    assert read("GHI\n9999\n1\n", missing=[]) == [9999, 1]
    assert read("0,5\n1,5\n", None, decimal=",") == [0.5, 1.5]
    assert read("t,Ток\n1,2\n2,3\n".encode("cp1251"), "ток", encoding="cp1251") == [2, 3]


def test_a_file_beyond_the_limit_is_refused_unread():
    with open("huge.csv", "wb") as file:
        file.truncate(2**28 + 1)
    with pytest.raises(InputError, match="limit of 256 MiB"):
        read_trace("huge.csv")


@given(st.text('01,;.\t\n"#- aGHI:', max_size=40), st.sampled_from([None, "GHI", 0]))
def test_any_text_gives_readings_or_a_message(text, column):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TraceWarning)
        try:
            outcome = min(read(text, column)) >= 0
        except InputError as error:
            outcome = "trace.csv" in str(error)
    assert outcome


SCENARIO = """n_devices = 4
[harvest]
model = "trace"
file = "day.csv"
column = "ghi"
slots_per_sample = 5
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_scenario_finds_its_trace_beside_itself(tmp_path, encoding):
    (tmp_path / "site").mkdir()
    (tmp_path / "site/day.csv").write_bytes(PLAIN.encode())
    (tmp_path / "site/s.toml").write_bytes(SCENARIO.replace("\n", "\r\n").encode(encoding))
    assert load_scenario("site/s.toml") == NetworkConfig(4, harvest=TraceHarvest(VALUES, 5))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("n_device = 3", "s.toml: unknown key 'n_device'. Did you mean 'n_devices'"),
        ('[channel]\nmodel = "erasure"\nerasure = 0.1', "Did you mean 'erasure_prob'"),
        (SCENARIO.replace("column", "colum"), "Did you mean 'column'"),
        (SCENARIO, "cannot read day.csv"),
        ("", "sets nothing"),
        ("version = 2", "reads up to version 1"),
        ("n_devices = ", "not valid TOML"),
    ],
)
def test_bad_scenarios(text, message):
    Path("s.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_scenario("s.toml")
