"""`eh-aoi trace`"""

import json
from functools import partial
from pathlib import Path
from typing import Any

from eh_aoi_cli.console import note
from eh_aoi_cli.options import OutputOptions, TraceFlags
from eh_aoi_cli.output import Folder, figure_names, hand_over, held_folder
from eh_aoi_cli.parsing import pairs_of, value_of
from eh_aoi_env import Trace, load_trace
from eh_aoi_env.files import GapError, duration, storage
from eh_aoi_env.report.figures import figure_files, trace_course

_SHOWN_GAPS = 5


def _name_or_position(text: str, flags: TraceFlags) -> Any:
    return (
        int(text)
        if text.isascii() and text.isdigit() and not (flags.header and len(text) > 2)
        else text
    )


def _options(flags: TraceFlags) -> dict[str, Any]:
    options = {name: value for name, value in vars(flags).items() if value not in (None, [])}
    if flags.column is not None:
        options["column"] = _name_or_position(flags.column, flags)
    if flags.time:
        columns = [_name_or_position(name, flags) for name in flags.time]
        options["time"] = False if flags.time in (["false"], ["none"]) else columns
    if flags.missing:
        options["missing"] = [value_of(word) for word in flags.missing if word != "none"]
    if flags.where:
        options["where"] = pairs_of("--where", flags.where)
    if flags.delimiter in ("tab", "\\t"):
        options["delimiter"] = "\t"
    return options


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_toml(k)} = {_toml(v)}" for k, v in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _summary(trace: Trace) -> dict[str, str]:
    values, gaps = trace.values, trace.gaps
    span = f"{values.size:,} values" + (
        f" over {duration(values.size * trace.step)}" if trace.step else ""
    )
    listed = [f"{gap.readings:,} missing at line {gap.line}" for gap in gaps[:_SHOWN_GAPS]]
    return {
        "column": trace.column,
        "time": trace.time or "not told; the rows count as evenly spaced",
        "step": duration(trace.step) if trace.step else "not told; give --step",
        "span": span + ("" if trace.start is None else f", from {trace.start}"),
        "gaps": ", ".join(listed + ["and more"] * (len(gaps) > _SHOWN_GAPS)) or "none",
        "values": f"from {values.min():g} to {values.max():g}, with a mean of {values.mean():g}",
    }


def run(file: Path, flags: TraceFlags, slot_seconds: float | None, output: OutputOptions) -> None:
    options = _options(flags)
    try:
        trace = load_trace(file, **options)
    except GapError as error:
        if flags.gaps:
            raise
        note(f"Note: {error}. What follows takes 'interpolate'; --gaps chooses.")
        options["gaps"] = "interpolate"
        trace = load_trace(file, **options)
    pace: dict[str, Any] = {"slots_per_sample": 1}
    if trace.step or slot_seconds is not None:
        pace = {"slot_seconds": 1.0 if slot_seconds is None else slot_seconds}
    if slot_seconds is not None:
        trace.harvest(slot_seconds)
    keys = {"model": "trace", "file": file.resolve().as_posix(), **options, **pace}
    scenario = "\n".join(["[harvest]", *(f"{key} = {_toml(value)}" for key, value in keys.items())])
    scenario += "  # set this to suit your network" * (slot_seconds is None)
    summary = _summary(trace)
    text = "\n".join([*(f"{name + ':':8}{own}" for name, own in summary.items()), "", scenario])
    if output.json:
        content = {"step_seconds": trace.step, "n_values": trace.values.size, "notes": trace.notes}
        text = storage.json_text(
            storage.stamped("trace", 1, summary | content | {"scenario": scenario})
        ).rstrip()
    with held_folder(output.out, "trace") as path:
        folder = Folder(path, figure_names("trace"), False, redoing=output.force)
        hand_over(text, folder, {}, partial(figure_files, "trace", partial(trace_course, trace)))
