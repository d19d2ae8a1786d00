"""Writes the table of what a device knows into docs/protocols.md, from `eh_aoi_env.view`."""

import re
from pathlib import Path

from eh_aoi_env.view import FIELDS

PAGE = Path(__file__).with_name("protocols.md")


def with_table(text: str) -> str:
    rows = "".join(f"| `{own.name}` | {own.kind.__name__} | {own.meaning} |\n" for own in FIELDS)
    table = f"| field of `device` | type | meaning |\n|---|---|---|\n{rows}"
    return re.sub(r"\| field of `device` .*\n(\|.*\n)+", lambda _: table, text)


if __name__ == "__main__":
    PAGE.write_text(with_table(PAGE.read_text("utf-8")), "utf-8")
