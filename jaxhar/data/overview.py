"""What a run says about its data before it trains, so that a mistake shows at once."""

import collections

import numpy as np

from jaxhar.data.spec import Splits, Windows
from jaxhar_datasets.errors import listed

_SHOWN = 30


def _people(windows: Windows) -> str:
    names = [name for name in dict.fromkeys(windows.subject.tolist()) if name != "unknown"]
    return listed(names, _SHOWN) or "no known people"


def overview(splits: Splits) -> str:
    """The classes, each with its training windows, and the people in each split."""
    counts = collections.Counter(splits.train.y.tolist())
    classes = [f"{name} ({counts[index]:,})" for index, name in enumerate(splits.spec.classes)]
    parts = {"train": splits.train, "validation": splits.validation, "test": splits.test}
    lines = [f"Classes, with their training windows: {listed(classes, _SHOWN)}"]
    lines += [f"  {name}: {len(part):,} windows of {_people(part)}" for name, part in parts.items()]
    if np.intersect1d(splits.train.subject, splits.test.subject).size:
        lines.append("  The test score will not be a score for new people.")
    return "\n".join(lines)
