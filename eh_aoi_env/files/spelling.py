"""Text for a stream whose encoding lacks some of our signs, as cp1252 lacks η."""

import sys
import unicodedata

__all__ = ["printable", "spelled"]

_SIGNS = {"−": "-", "─": "-", "±": "+/-", "×": "x", "≥": ">=", "≤": "<=", "∞": "inf", "…": "..."}


def spelled(sign: str) -> str:
    """In ASCII."""
    name = unicodedata.name(sign, "").split()
    if name[:1] == ["GREEK"] and name[2:-1] == ["LETTER"]:
        return name[-1].title() if sign.isupper() else name[-1].lower()
    return _SIGNS.get(sign) or sign.encode("ascii", "backslashreplace").decode()


def printable(text: str) -> str:
    """`text`, with the signs spelled out that `print` could not write."""
    if text.isascii():
        return text
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return "".join(sign if sign.encode(encoding, "ignore") else spelled(sign) for sign in text)
