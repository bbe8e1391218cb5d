"""One sensor's rows, between the file and the grid."""

import dataclasses

import numpy as np
from jaxtyping import Float32, Float64

from jaxhar_datasets.files.meaning import apps
from jaxhar_datasets.files.meaning.columns import Signal
from jaxhar_datasets.files.parsing.table import TextColumn


@dataclasses.dataclass
class Stream:
    """One signal, in its file's unit.

    Attributes:
        time: In seconds.
        text: Each row's `label` and `subject`.
        is_stamped_late: Whether the times are known to be those of a computer that received it.
    """

    signal: Signal
    titles: str
    app: apps.App
    time: Float64[np.ndarray, " row"]
    values: Float32[np.ndarray, "row axis"]
    text: dict[str, TextColumn]
    is_stamped_late: bool = False

    def keep(self, rows: np.ndarray) -> None:
        """Keeps the rows of a mask or an index."""
        if rows.dtype != bool or not rows.all():
            self.time, self.values = self.time[rows], self.values[rows]
            self.text = {
                role: TextColumn(column.codes[rows], column.texts)
                for role, column in self.text.items()
            }
