"""Options that mean the same on every command."""

import contextlib
import dataclasses
import functools
import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, get_args

from typer import BadParameter, Option

_BY_NAME = inspect.Parameter.KEYWORD_ONLY


def _network(*flags: str, help: str, default: object) -> Any:
    return Option(*flags, help=help, show_default=str(default), rich_help_panel="Network")


def _protocol(help: str) -> Any:
    return Option(help=help, rich_help_panel="Runs")


@dataclass
class NetworkOptions:
    scenario: Annotated[
        str | None,
        _network(help="A named scenario or a TOML file; other flags go on top.", default="paper"),
    ] = None
    n_devices: Annotated[int | None, _network("--devices", help="Devices, D.", default=50)] = None
    battery_capacity: Annotated[int | None, _network(help="Battery size, B.", default=100)] = None
    tx_energy: Annotated[int | None, _network(help="Cost of sending, E.", default=10)] = None
    min_energy: Annotated[int | None, _network(help="Energy kept in reserve.", default=1)] = None
    harvest_prob: Annotated[float | None, _network(help="Mean harvest a slot.", default=0.5)] = None
    max_age: Annotated[int | None, _network(help="Age of a discard.", default=200)] = None
    extensions: dict[str, Any] = dataclasses.field(default_factory=dict)

    def given(self) -> dict[str, Any]:
        own = {name: value for name, value in vars(self).items() if name != "extensions"}
        return {name: value for name, value in (own | self.extensions).items() if value is not None}


def _extension_flags() -> list[inspect.Parameter]:
    from eh_aoi_env.config import EXTENSIONS, NetworkConfig
    from eh_aoi_env.extensions import FIELDS

    flags = []
    for name in EXTENSIONS:
        kind, off = FIELDS[name].kind, getattr(NetworkConfig, name)
        option = _network(help=FIELDS[name].help, default="none" if off is None else f"{off:g}")
        hint = Annotated[(str if kind is list else kind) | None, option]  # type: ignore[valid-type]
        flags.append(inspect.Parameter(name, _BY_NAME, default=None, annotation=hint))
    return flags


Slots = Annotated[int, _protocol("Slots counted in each run.")]
Seed = Annotated[int, _protocol("Seed of the random numbers.")]
Warmup = Annotated[int, _protocol("Slots played before those that count.")]


@dataclass
class ProtocolOptions:
    slots: Slots = 100_000
    runs: Annotated[int, _protocol("Independent runs.")] = 32
    warmup: Warmup = 0
    seed: Seed = 0
    workers: Annotated[int | None, _protocol("Threads. Default: all cores.")] = None
    steady: Annotated[
        bool,
        Option(
            "--steady",
            help="Lengthen the runs until the first charge pays for nothing.",
            rich_help_panel="Runs",
        ),
    ] = False


@dataclass
class OutputOptions:
    out: Annotated[Path | None, Option(help="Folder for the files.", rich_help_panel="Output")] = (
        None
    )
    force: Annotated[
        bool, Option("--force", help="Replace earlier results there.", rich_help_panel="Output")
    ] = False
    json: Annotated[
        bool, Option("--json", help="Print JSON instead of a table.", rich_help_panel="Output")
    ] = False


def _paper(metavar: str, help: str) -> Any:
    return Option(metavar=metavar, help=help, rich_help_panel="For a paper")


@dataclass
class TableOptions:
    columns: Annotated[
        str | None, _paper("A,B,C", "The table's columns, in this order; any metric can be one.")
    ] = None
    rename: Annotated[
        list[str] | None, _paper("OLD=NEW", "Another name for a policy or a column; repeatable.")
    ] = None
    caption: Annotated[str | None, _paper("TEXT", "The table's caption.")] = None
    label: Annotated[str | None, _paper("KEY", "The table's LaTeX label, as in tab:ages.")] = None


ShownPolicies = Annotated[list[str] | None, _paper("NAME", "Show only this policy; repeatable.")]
Methods = Annotated[
    str | None, _paper("FORM", "Only print a paragraph of methods, as text or latex.")
]


@dataclass
class TraceFlags:
    column: Annotated[str | None, Option(help="The readings: a name, or a position from 0.")] = None
    gaps: Annotated[str | None, Option(help="error, zero, interpolate, hold or skip.")] = None
    missing: Annotated[list[str] | None, Option(help="A word or code for a gap; repeatable.")] = (
        None
    )
    time: Annotated[list[str] | None, Option(help="A column with the time, or false.")] = None
    time_format: Annotated[str | None, Option(help="As in '%d.%m.%Y %H:%M'.")] = None
    step: Annotated[str | None, Option(help="Resample to seconds, or as in 15min.")] = None
    where: Annotated[list[str] | None, Option(metavar="NAME=CELL", help="Keep these rows.")] = None
    convert: Annotated[str | None, Option(help="differences, decibels or none.")] = None
    header: Annotated[int | None, Option(help="The line with the names; 0 for none.")] = None
    delimiter: Annotated[str | None, Option(help="What separates the cells.")] = None
    decimal: Annotated[str | None, Option(help="The decimal mark.")] = None
    encoding: Annotated[str | None, Option(help="As in cp1251.")] = None


Params = Annotated[
    list[str] | None,
    Option(
        "--param",
        metavar="NAME=VALUE",
        help="A parameter; repeat for more. POLICY.NAME=VALUE addresses one of several policies.",
    ),
]
Objective = Annotated[
    str | None,
    Option(
        help="The metric to tune on. "
        "Default: true_aoi, but aaoi for the paper's policies and ALOHA."
    ),
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
]


def _whole(text: str) -> int:
    """Also takes 1e6 and 100_000."""
    with contextlib.suppress(ValueError):
        return int(text)
    if not _real(text).is_integer():
        raise BadParameter(f"{text!r} is not a whole number")
    return int(_real(text))


def _real(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise BadParameter(f"{text!r} is not a number") from None


def _name_value_in_errors(parameter: inspect.Parameter) -> None:
    """Typer's own message for a bad number leaves the value out."""
    kind, option = get_args(parameter.annotation)
    for number, parser, metavar in ((int, _whole, "N"), (float, _real, "X")):
        if kind in (number, number | None):
            option.parser, option.metavar = parser, metavar


def _flags_of(command: Callable[..., None], extended: bool) -> Iterator[inspect.Parameter]:
    for parameter in inspect.signature(command).parameters.values():
        group: Any = parameter.annotation
        is_group = dataclasses.is_dataclass(group)
        for own in inspect.signature(group).parameters.values() if is_group else [parameter]:
            if own.name != "extensions":
                yield own.replace(kind=_BY_NAME)
            elif extended:
                yield from _extension_flags()


def declare_flags(grouped: Any, extended: bool = True) -> None:
    flags = list(_flags_of(grouped.__wrapped__, extended))
    for flag in flags:
        _name_value_in_errors(flag)
    grouped.__signature__ = inspect.Signature(flags)
    grouped.__annotations__ = {flag.name: flag.annotation for flag in flags}


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of each dataclass parameter as options of the command."""
    parameters = inspect.signature(command).parameters

    @functools.wraps(command)
    def grouped(**options: Any) -> None:
        for name, parameter in parameters.items():
            if dataclasses.is_dataclass(group := parameter.annotation):
                names = options.keys() & group.__dataclass_fields__.keys()
                options[name] = group(**{own: options.pop(own) for own in names})  # type: ignore[operator]
        for name in options.keys() - parameters.keys():
            options["network"].extensions[name] = options.pop(name)
        from eh_aoi_cli.console import notes_on_stderr

        with notes_on_stderr():
            command(**options)

    declare_flags(grouped, extended=False)
    return grouped
