"""The options of the trace reader, checked. `load_trace` explains them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from eh_aoi_env.checks import InputError, known_keywords, number, one_of, shown, whole_number
from eh_aoi_env.files.traces.filling import GAP_RULES
from eh_aoi_env.files.traces.layout import SAMPLE_LINES
from eh_aoi_env.files.traces.quantities import CONVERSIONS

_SECONDS = {"ms": 0.001, "": 1, "s": 1, "min": 60, "h": 3600, "d": 86_400}


@dataclass
class TraceOptions:
    column: str | int | None = None
    gaps: str = "error"
    missing: Any = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    time: Any = None
    time_format: str | None = None
    step: Any = None
    where: Any = None
    convert: str | None = None
    header: int | None = None

    def __new__(cls, *values: Any, **options: Any) -> Self:
        known_keywords("keyword", options, cls.__dataclass_fields__)
        return super().__new__(cls)

    def __post_init__(self) -> None:
        one_of("gaps rule", self.gaps, GAP_RULES)
        choices = {"decimal": ".,", "delimiter": ",;\t| ", "convert": CONVERSIONS}
        for name, allowed in choices.items():
            if getattr(self, name) is not None:
                one_of({"decimal": "decimal mark"}.get(name, name), getattr(self, name), allowed)
        for name in ("encoding", "time_format"):
            if not isinstance(getattr(self, name), str | None):
                raise InputError(f"{name} must be text, not {shown(getattr(self, name))}")
        if self.header is not None:
            self.header = whole_number(
                "header", 0 if self.header is False else self.header, 0, SAMPLE_LINES
            )
        if not isinstance(self.where, Mapping | None):
            raise InputError(
                'where must map columns to cells, as in {"sensor": "lux"}, not ' + shown(self.where)
            )
        if isinstance(self.step, str):
            parts = re.fullmatch(r"(\d+\.?\d*) ?(ms|s|min|h|d|)", self.step.strip())
            if not parts:
                raise InputError(
                    f"step must be seconds, or a time in ms, s, min, h or d such as '15min', not "
                    f"{shown(self.step)}"
                )
            self.step = float(parts[1]) * _SECONDS[parts[2]]
        if self.step is not None:
            self.step = number("step", self.step, 0, 1e10, above_low=True)
