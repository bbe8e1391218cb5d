"""A sweep's folder takes the same sweep again, or a wider one, and nothing else."""

import json
from collections.abc import Sequence
from pathlib import Path

from jaxhar import data
from jaxhar.data.corpus import Corpora
from jaxhar.runs import files, folder
from jaxhar.sweeps import results
from jaxhar.sweeps.trials import Trial
from jaxhar_datasets.errors import UserError

_ELSEWHERE = "Give this sweep its own folder with --workdir"
_SOURCE = ("name", "path", "files")


def _trained(workdir: Path, trial_folder: str) -> bool:
    return (workdir / trial_folder / files.METRICS).is_file()


def earlier_trials(workdir: Path) -> dict[str, str]:
    """The setting of each trained trial, by its folder. Raises if `workdir` holds anything else."""
    if not (workdir / results.RESULTS).exists():
        folder.check_free(workdir, _ELSEWHERE)
        return {}
    try:
        rows = results.read(workdir)["rows"]
        every = {trial["folder"]: row["name"] for row in rows for trial in row["trials"]}
    except (KeyError, TypeError):
        raise UserError(f"{workdir / results.RESULTS} is no sweep's. {_ELSEWHERE}.") from None
    return {path: name for path, name in every.items() if _trained(workdir, path)}


def check(workdir: Path, trials: Sequence[Trial], corpora: Corpora) -> None:
    """Raises if a trained trial would leave the table, or has another config or other data."""
    earlier, wanted = earlier_trials(workdir), {trial.folder for trial in trials}
    if dropped := [name for path, name in earlier.items() if path not in wanted]:
        raise UserError(
            f"{workdir} holds another sweep, with a trial of '{dropped[0]}' that this one lacks. "
            f"{_ELSEWHERE}. The same folder takes only more values or variants."
        )
    sources = {}
    for trial in trials:
        folder.check(workdir / trial.folder, trial.config)
        if trial.folder in earlier:
            section = trial.config.data.to_dict()
            sources[json.dumps([section[key] for key in _SOURCE])] = trial
    for trial in sources.values():
        splits = data.prepare(corpora.of(trial.config.data), trial.config.data)
        folder.check_data(workdir / trial.folder, splits, f"{_ELSEWHERE}.")
