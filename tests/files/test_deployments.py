import shlex
from pathlib import Path

import pytest

import baselines
from eh_aoi_env import (
    InputError,
    evaluate,
    load_deployment,
    load_results,
    load_scenario,
    lower_bound,
)

EXAMPLE = (Path(__file__).parents[2] / "examples" / "lora_deployment.toml").read_text()


def deployment(*replacements):
    text = EXAMPLE
    for old, new in zip(replacements[::2], replacements[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    Path("site.toml").write_text(text, "utf-8")
    return load_deployment("site.toml")


def test_the_example_has_energy_for_a_packet_every_343_seconds():
    own = deployment()
    config = own.config
    refill = config.tx_energy / (config.harvest_prob - config.idle_drain) * own.slot_seconds
    assert refill == pytest.approx(12e-3 / 35e-6)
    assert lower_bound(config).true_aoi * own.slot_seconds == pytest.approx(171, rel=0.01)
    assert (config.n_channels, config.clock_error) == (3, pytest.approx(30e-6))
    assert config.min_gap * own.slot_seconds == pytest.approx(100 * own.radio.airtime, rel=0.02)
    assert load_scenario("site.toml") == config
    assert "A unit of energy is 600 µJ" in str(own)


def test_a_stored_deployment_of_version_1_keeps_its_meaning():
    stored = load_deployment(Path(__file__).parents[1] / "stored" / "v3" / "deployment.toml")
    assert (stored.config.battery_capacity, stored.config.min_gap) == (638, 55)
    assert stored.slot_seconds == pytest.approx(0.133152)


@pytest.mark.parametrize(
    ("factor", "milliseconds"),
    list(enumerate((82.176, 143.872, 267.264, 493.568, 1069.056, 1974.272), 7)),
)
def test_lora_airtimes(factor, milliseconds):
    own = deployment("sf7", f"sf{factor}", "20 B", "25 B")
    assert own.radio.airtime * 1000 == pytest.approx(milliseconds)


@pytest.mark.parametrize("text", ["40 µW", "40 μW", "40uW", "0.04 mW", " 4e-5  W ", "40 uJ/s"])
def test_spellings_of_a_power(text):
    assert deployment("40 uW", text).harvest_watts == pytest.approx(40e-6)


@pytest.mark.parametrize("preset", ["lora-sf12", "ieee-802.15.4", "battery-free-tag"])
@pytest.mark.parametrize("harvest", ["6 uW", "900 uW"])
def test_whole_units_change_no_rate(preset, harvest):
    own = deployment(
        *("lora-sf7", preset, "40 uW", harvest, 'energy_per_attempt = "12 mJ"', ""),
        *("0.1 F", "1 mF" if preset != "lora-sf12" else "0.1 F"),
    )
    config = own.config
    refill = config.tx_energy / (config.harvest_prob - config.idle_drain) * own.slot_seconds
    assert refill == pytest.approx(max(own.refill_seconds, own.slot_seconds))
    assert (config.battery_capacity - 1) * config.unit_joules == pytest.approx(
        own.store_joules, 0.01
    )


def test_a_trace_with_a_panel():
    Path("sun.csv").write_text("light\n0\n2\n4\n2\n")
    table = '{file = "sun.csv", step = 60, unit = "W/m^2", area = "2 cm²", efficiency = "10 %"}'
    own = deployment('"40 uW"', table)
    assert own.harvest_watts == pytest.approx(40e-6)
    assert own.config.harvest.name == "trace"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("40 uW", "40 uJ", "power.harvest must be a power, as in .*, not '40 uJ'"),
        ('"40 uW"', "40", "power.harvest must be a power, .* not 40"),
        ("40 uW", "9**9**9**9 W", "must be a power"),
        ("40 uW", "40 W**99999999", "must be a power"),
        ("40 uW", "__import__('os') W", "must be a power"),
        ("40 uW", "-40 uW", "above 0"),
        ("40 uW", "1e999 W", "at most"),
        ("5 uW", "50 uW", "power.idle must be below the mean harvest of 40 µW, not '50 uW'"),
        ("0.1 F", "1 mF", "an attempt of 12 mJ, not 3.8. mJ"),
        ('"1.8 V", "3.3 V"', '"3.3 V", "1.8 V"', "storage.voltage must be the lowest and then"),
        ("lora-sf7", "lora-sf6", "radio.preset 'lora-sf6'"),
        ("payload", "paylod", "Did you mean 'payload'"),
        ("20 B", "223 B", "radio.payload must be at most 222 B for lora-sf7, not '223 B'"),
        ("20 B", "20 %", "radio.payload must be a size"),
        ("1 %", "1 B", "radio.duty_cycle must be a share"),
        ("channels = 3", "channels = 0", "radio.channels must be a whole number from 1 to 127"),
        ("channels = 3", 'slot = "50 ms"', "radio.slot must be at least the 133 ms"),
        ("version = 1", "version = 2", "reads up to version 1"),
        ("devices = 200", "", "add devices"),
    ],
)
def test_bad_input(old, new, message):
    with pytest.raises(InputError, match=f"site.toml.*{message}"):
        deployment(old, new)


def test_results_show_seconds_and_joules():
    own = deployment()
    result = evaluate(baselines.make("sticky", own.config, period=2700, patience=3), n_runs=2)
    row = result.to_row()
    assert row["true_aoi_seconds"] == pytest.approx(row["true_aoi"] * own.slot_seconds)
    assert 0.012 <= row["joules_per_delivery"] < 0.014
    assert "true_aoi_seconds" in str(result)


@pytest.mark.parametrize(
    ("limit", "replacements"),
    [
        ("energy", ("40 uW", "2 mW")),
        ("the clocks", ("40 uW", "50 mW", "30 ppm", "20 %", "1 %", "100 %")),
    ],
)
def test_a_plan_names_the_limit_and_a_command_that_works(cli, limit, replacements):
    deployment("200", "30", "0.1 F", "20 mF", *replacements, *["1 %", "50 %"] * (limit == "energy"))
    run = cli("plan site.toml --out plan")
    assert f"The limit is {limit}." in run.out
    assert "The Things Network allows 10" in run.out
    best, _, _, panel, _, channels, *_ = load_results("plan/results.json")
    helps, idle = (panel, channels) if limit == "energy" else (channels, panel)
    assert helps.true_aoi.mean < 0.7 * min(best.true_aoi.mean, idle.true_aoi.mean)
    assert cli(shlex.join(shlex.split(run.out.splitlines()[-1])[1:])).code == 0
    assert "d->n_channels = INT64_C(3)" in Path("policy.h").read_text()
    assert cli("report plan --out again").out in run.out
