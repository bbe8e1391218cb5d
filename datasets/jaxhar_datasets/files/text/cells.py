"""From cells of text to numbers and labels, a column at a time."""

import re
import unicodedata

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from jaxtyping import Float64

from jaxhar_datasets.files.problems import Question

_PADDING = " \t\"';\N{NO-BREAK SPACE}"
PLAIN = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"
_MISSING = r"(?i)^([-+]?(nan|inf|infinity|∞)|n/?a|null|none|-|)$"
_ANY_NUMBER = re.compile(r"[-+]?(\d[\d.,]*(?<![.,])|[.,]\d+|\d+\.)([eE][-+]?\d+)?")
_GROUPED = r"^[-+]?[1-9]\d{0,2}([%s ']\d{3})+(%s\d*)?$"
_THOUSANDS = {"point": _GROUPED % (",", r"\."), "comma": _GROUPED % (".", ",")}


def is_number(cell: str) -> bool:
    """Whether a cell is a number with either decimal mark."""
    return bool(_ANY_NUMBER.fullmatch("".join(cell.strip(_PADDING).split("\N{NO-BREAK SPACE}"))))


def _marks(column: list[str]) -> set[str]:
    """The decimal marks that cells prove. `1,234` proves nothing: it may be a thousand."""
    found = set()
    for cell in filter(is_number, column):
        for mark, sign, other in (("point", ".", "comma"), ("comma", ",", "point")):
            if sign in cell and not re.match(_THOUSANDS[other], cell.strip(_PADDING)):
                found.add(mark)
    return found


def decimal_marks(columns: dict[int, list[str]], given: str) -> dict[int, str]:
    """The decimal mark of each column, from a sample of its cells and of its neighbours'."""
    if given:
        return dict.fromkeys(columns, given)
    commas = [cell for cells in columns.values() for cell in cells if "," in cell]
    commas = list(filter(is_number, commas))
    if not commas:
        return dict.fromkeys(columns, "point")
    proven = {index: _marks(cells) for index, cells in columns.items()}
    anywhere = set().union(*proven.values())
    if not anywhere:
        raise Question(
            f"the comma in '{commas[0]}' may mark decimals (comma) or thousands (point).",
            option="decimal",
            value="comma",
        )
    return {index: min(marks or anywhere) for index, marks in proven.items()}


def numbers(cells: pa.Array, mark: str) -> tuple[Float64[np.ndarray, " row"], list[str]]:
    """The values, NaN where there is none, and the cells that are neither a number nor empty."""
    for tidy in (False, True):
        text = pc.utf8_trim(cells, _PADDING) if tidy else cells
        if mark == "comma":
            if pc.any(pc.match_substring(text, ".")).as_py():
                break
            text = pc.replace_substring(text, ",", ".")
        try:
            return pc.cast(text, pa.float64()).to_numpy(zero_copy_only=False), []
        except pa.ArrowInvalid:
            continue
    return _untidy_numbers(cells, mark)


def _untidy_numbers(cells: pa.Array, mark: str) -> tuple[Float64[np.ndarray, " row"], list[str]]:
    text = pc.utf8_trim(pc.utf8_normalize(cells, "NFKC"), _PADDING)
    grouped = pc.match_substring_regex(text, _THOUSANDS[mark])
    if pc.any(grouped).as_py():
        separators = "[, ']" if mark == "point" else "[. ']"
        text = pc.if_else(grouped, pc.replace_substring_regex(text, separators, ""), text)
    if mark == "comma":
        text = pc.replace_substring(text, ",", ".")
    plain = pc.match_substring_regex(text, PLAIN)
    values = pc.cast(pc.if_else(plain, text, None), pa.float64())
    odd = pc.filter(text, pc.invert(plain))
    odd = pc.filter(odd, pc.invert(pc.match_substring_regex(odd, _MISSING)))
    return values.to_numpy(zero_copy_only=False), odd.to_pylist()


def label(text: str | None) -> str | None:
    """A label as a person would read it, or None if it is blank."""
    text = " ".join((text or "").split())
    if len(text) > 1 and text[0] == text[-1] == '"':
        text = text[1:-1].strip()
    text = text.encode(errors="replace").decode()  # a file's name may hold bytes that are no text
    return unicodedata.normalize("NFC", text) or None
