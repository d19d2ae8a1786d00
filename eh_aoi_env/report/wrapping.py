"""Names broken into lines by their width in print, which a count of letters misjudges."""

import re
from collections.abc import Callable

from eh_aoi_env.report.sheet import one_line


def lines_of(text: str, width: float, width_of: Callable[[str], float]) -> list[str]:
    """Broken after spaces and signs, and within a word that is too long for a line."""
    lines = [""]
    for word in re.split(r"(?<=[ _/@-])", one_line(text)):
        for piece in [word] if width_of(word.rstrip()) <= width else word:
            if lines[-1] and width_of((lines[-1] + piece).rstrip()) > width:
                lines.append("")
            lines[-1] += piece
    return [line.strip() for line in lines]
