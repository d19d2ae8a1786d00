"""A number with its unit, as text. Pint converts it, and is never handed an expression."""

import functools
import re
from typing import Any, NamedTuple

from eh_aoi_env.checks import InputError, shown

_NAME = r"(?:[^\W\d_²³]{1,16}|%)(?:(?:\^|\*\*)-?[1-3]|[²³])?"
_QUANTITY = re.compile(
    r"(?P<number>[-+]?(?:\d+(?:_\d{3})*\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)? ?"
    rf"(?P<unit>{_NAME}(?: ?[/*·] ?{_NAME}){{0,2}})"
)
_LONGEST_TEXT = 60


class Kind(NamedTuple):
    """`only` lists the units of a kind that has no dimension to tell it by."""

    word: str
    unit: str
    example: str
    only: tuple[str, ...] = ()


TIME, POWER = Kind("a time", "s", "10 ms"), Kind("a power", "W", "40 uW")
ENERGY, CHARGE = Kind("an energy", "J", "12 mJ"), Kind("a charge", "C", "55 uC")
VOLTAGE, CURRENT = Kind("a voltage", "V", "3.3 V"), Kind("a current", "A", "29 mA")
CAPACITANCE, AREA = Kind("a capacitance", "F", "0.1 F"), Kind("an area", "m^2", "10 cm^2")
IRRADIANCE = Kind("a power for each area", "W/m^2", "W/m^2")
SHARE = Kind("a share in % or ppm", "", "1 %", ("percent", "ppm"))
SIZE = Kind("a size in bytes or bits", "byte", "20 B", ("byte", "bit", "kilobyte"))


@functools.cache
def _units() -> Any:
    import pint  # slow to import

    return pint.UnitRegistry()


def quantity(
    key: str, text: Any, kind: Kind, low: float = 0, high: float = 1e12, *, bare: bool = False
) -> float:
    """In the kind's own unit, above `low` or at a `low` below 0, and at most `high`.

    With `bare`, a unit alone stands for one of it.
    """
    wrong = InputError(f'{key} must be {kind.word}, as in "{kind.example}", not {shown(text)}')
    words = " ".join(text.split()) if isinstance(text, str) and len(text) <= _LONGEST_TEXT else ""
    parts = _QUANTITY.fullmatch(words)
    if not parts or not (parts["number"] or bare):
        raise wrong
    try:
        unit = _units().parse_units(parts["unit"].replace("·", "*"))
        value = float(_units().Quantity(float(parts["number"] or 1), unit).m_as(kind.unit))
    except Exception:  # Pint raises many kinds
        raise wrong from None
    if kind.only and str(unit) not in kind.only:
        raise wrong
    if not low < value <= high or value < 0:
        most = f"{high:.0%}" if kind is SHARE else f"{high:g} {kind.unit}"
        raise InputError(
            f"{key} must be {'from 0 to' if low < 0 else 'above 0 and at most'} {most}, "
            f"not {shown(text)}"
        )
    return value


def written(value: float, unit: str) -> str:
    """With an SI prefix and three digits."""
    prefixes = ((1e3, "k"), (1, ""), (1e-3, "m"), (1e-6, "µ"), (1e-9, "n"), (1e-12, "p"))
    size, prefix = next((own for own in prefixes if value >= 0.9995 * own[0]), (1, ""))
    return f"{value / size:.3g} {prefix}{unit}"
