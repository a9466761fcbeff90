"""Numbers, with either decimal mark."""

import math
import re
import unicodedata

BLANKS = frozenset(
    ("", "na", "n/a", "#n/a", "nan", "null", "none", "nat", "<na>", "\\n", "-", "--", "–", "—")
)
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}(?P<mark>[.,' \u00a0\u202f’])\d{3}((?P=mark)\d{3})*(?P<rest>[.,]\d+)?"
)
_ACCOUNTANTS_MINUS = re.compile(r"^\((\d.*)\)$|^(\d.*)-$")
_IN_DOUBT = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")


class Unreadable(ValueError):
    """A cell's fault, worded to follow the cell: `"x" is not a number`."""


def unwrap(text: str) -> str:
    """A cell without the padding, and without the ="007" by which exports keep zeros from Excel."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).replace("\u00a0", " ").replace("\u200b", "")
    text = text.strip()
    return text[2:-1].strip() if text.startswith('="') and text.endswith('"') else text


def parse_number(text: str, decimal: str | None = None) -> float:
    """`decimal` settles 1,250 and 1.250. Without it, their mark is taken as the decimal one."""
    text = unicodedata.normalize("NFKC", text).replace("−", "-").removeprefix("'")
    text = _ACCOUNTANTS_MINUS.sub(r"-\1\2", text)
    if grouped := _GROUPED.fullmatch(text):
        doubtful = mark_in_doubt(text)
        if not doubtful or decimal not in (None, doubtful):
            text = text.replace(grouped["mark"], "") if grouped["mark"] != (grouped["rest"] or "_")[0] else ""
    text = text.replace(",", ".")
    if not _PLAIN.fullmatch(text) or not math.isfinite(number := float(text)):
        raise Unreadable("is not a number")
    return number + 0.0


def mark_in_doubt(text: str) -> str | None:
    """The mark of a number such as 1,250, which could part thousands or decimals."""
    match = _IN_DOUBT.fullmatch(text)
    return match[1] if match else None


def decimal_mark_shown(text: str) -> str | None:
    """The decimal mark that a cell proves."""
    if mark_in_doubt(text):
        return None
    if grouped := _GROUPED.fullmatch(text):
        return grouped["rest"][0] if grouped["rest"] else {",": ".", ".": ","}.get(grouped["mark"])
    match = re.fullmatch(r"[+-]?\d*([.,])\d+", text)
    return match[1] if match else None
