"""Why a run's data no longer gives the windows that it was trained on."""

from pathlib import Path

from jaxhar.data.spec import Splits
from jaxhar.runs.stored import files
from jaxhar_datasets.errors import listed

_FIRST_READER = (
    "An earlier release read these logs, a file at a time. This one finds labels, people, units "
    "and the owner's train and test folders for the whole folder, and mends more faults of "
    "timing, so the same files may now give other data: `jaxhar inspect` shows it."
)


def _differences(workdir: Path, splits: Splits) -> list[str]:
    if not (workdir / files.METRICS).exists():
        return []
    record = files.read_json(workdir / files.METRICS)
    found = []
    if (classes := tuple(record["classes"])) != splits.spec.classes:
        found.append(f"The classes were {listed(classes)}, and are {listed(splits.spec.classes)}.")
    now = {
        "train": len(splits.train),
        "validation": len(splits.validation),
        "test": len(splits.test),
    }
    changed = [
        f"{name} from {n:,} to {now[name]:,}"
        for name, n in record["windows"].items()
        if n != now[name]
    ]
    if changed:
        found.append(f"The windows went, in {'; in '.join(changed)}.")
    return found


def explanation(workdir: Path, splits: Splits) -> str:
    """What is known to differ, in sentences that each end in a space."""
    data = files.read_json(workdir / files.CONFIG)["data"]
    sentences = _differences(workdir, splits)
    if data["name"] == "files" and "include" not in data.get("files", {}):
        sentences.append(_FIRST_READER)
    return "".join(f"{sentence} " for sentence in sentences)
