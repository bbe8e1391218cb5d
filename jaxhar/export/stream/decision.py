"""The fields of a decision: the one list that the C struct and every check of it are made from."""

from typing import NamedTuple

import numpy as np
from jaxtyping import Int

from jaxhar.data.spec import DataSpec


class Field(NamedTuple):
    """Attributes:
    about: Its comment in the header, where `NAME` and `name` stand for the export's.
    each: For an array, what it has one value for: "classes" or "channels".
    """

    name: str
    type: str
    about: str = ""
    each: str = ""


FIELDS = (  # in the struct's order, which is released: a new one goes last
    Field("logits", "int32_t", each="classes"),
    Field("label", "int", "what {name}_classify returned: an index of {name}_class_names"),
    Field("confidence", "uint16_t", "the label's calibrated probability, out of {NAME}_CERTAIN"),
    Field("unsure", "uint8_t", "1 if that is under {NAME}_UNSURE_BELOW"),
    Field("faults", "uint8_t", "the flags of all channels together: 0 if all is well"),
    Field("health", "uint8_t", "the flags of each", each="channels"),
    Field("unfamiliar", "uint8_t", "1 if the window is unlike the training data"),
    Field("steady", "int", "the filtered label, or -1 while the motion is far from every class"),
    Field("event", "int", "the class of the event that fires with this decision, or -1"),
)
Columns = dict[str, Int[np.ndarray, "decision *each"]]
"""Many decisions, by the name of each field."""


def words(spec: DataSpec) -> dict[str, int]:
    """How many words each field takes in a row that `stream/write_decision.c` writes."""
    return {field.name: len(getattr(spec, field.each)) if field.each else 1 for field in FIELDS}


def read_rows(written: Int[np.ndarray, " word"], spec: DataSpec) -> Columns:
    """The decisions in such rows."""
    ends = np.cumsum(list(words(spec).values()))
    columns = np.split(written.reshape(-1, ends[-1]), ends[:-1], axis=1)
    pairs = zip(FIELDS, columns, strict=True)
    return {field.name: columns if field.each else columns[:, 0] for field, columns in pairs}
