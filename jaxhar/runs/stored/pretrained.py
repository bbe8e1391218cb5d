"""A folder of pretrained encoders, and whether they suit a run that would start from them."""

import dataclasses
from pathlib import Path
from typing import Any

import flax.linen as nn
import numpy as np

from jaxhar.configs import Config
from jaxhar.configs.base import model_section
from jaxhar.data.spec import DataSpec, Splits
from jaxhar.runs.stored import files
from jaxhar.training.stage import Variables
from jaxhar_datasets.errors import UserError, listed

_NAMELESS = "unknown"
_FAR_SCALE = 4.0  # a ratio of deviations that suggests other units, or another placement


def encoder_file(workdir: Path, seed: int) -> Path:
    return workdir / files.ENCODERS / f"seed-{seed}.npz"


def encoder_settings(config: Config, encoder: nn.Module) -> dict[str, Any]:
    """The `model.*` keys that shape the encoder. The others belong to the head."""
    keys = {field.name for field in dataclasses.fields(encoder)} | {"name"}
    return {key: value for key, value in config.model.to_dict().items() if key in keys}


@dataclasses.dataclass(frozen=True, eq=False)
class Pretrained:
    """Get one from `pretrain` or `load_pretrained`.

    Attributes:
        description: The content of `encoder/encoder.json`.
    """

    workdir: Path
    description: dict[str, Any]

    @property
    def seeds(self) -> tuple[int, ...]:
        return tuple(self.description["seeds"])

    @property
    def spec(self) -> DataSpec:
        """Of the windows that it learnt from. Its inputs must be normalised by this."""
        return files.stored_spec(self.description["spec"])

    def variables(self, seed: int) -> Variables:
        """The part of a model's variables that is under "encoder"."""
        if seed not in self.seeds:
            raise UserError(f"{self.workdir} has no seed {seed}. Its seeds are {list(self.seeds)}.")
        return files.read_arrays(encoder_file(self.workdir, seed))

    def summary(self) -> str:
        """A few lines for a terminal."""
        record, seeds = self.description, len(self.seeds)
        lines = [
            f"{record['model']['name']} encoder on {record['data']['name']}, {seeds} "
            f"seed{'s' * (seeds > 1)}: {record['params']:,} parameters, "
            f"{record['windows']['train']:,} windows, {record['mask']} mask",
            f"  It explains {record['explained']:.1%} of the hidden signal on validation.",
            *(f"Note: {note}" for note in record["notes"]),
            f"Saved in {self.workdir}. To start from it, give `jaxhar train` the same config and "
            f"--config.train.init_from={self.workdir}",
        ]
        return "\n".join(lines)


def load_pretrained(workdir: str | Path) -> Pretrained:
    """The finished pretraining in a folder."""
    workdir = Path(workdir)
    if (workdir / files.ENCODER).is_file():
        return Pretrained(workdir, files.read_json(workdir / files.ENCODER))
    if (workdir / files.ENCODERS).is_dir():
        raise UserError(f"Pretraining in {workdir} is unfinished. Repeat its command to resume it.")
    raise UserError(
        f"There is no pretrained encoder in {workdir}. Give the --workdir that `pretrain` wrote."
    )


def _check_fit(source: Pretrained, settings: dict[str, Any], spec: DataSpec) -> None:
    def misfit(there: object, here: object, remedy: str) -> UserError:
        return UserError(
            f"The encoder in {source.workdir} was pretrained with {there}, and this run has "
            f"{here}. {remedy}, or pretrain again to match."
        )

    old, known = source.spec, source.description["model"]
    known = model_section(known["name"]) | known  # an older encoder has a newer key's default
    for key in ("name", *settings):
        if known[key] != settings[key]:
            setting = f"model.{key}={known[key]}"
            raise misfit(setting, settings[key], f"Set --config.{setting}")
    if old.channels != spec.channels:
        there, here = (",".join(one.channels) for one in (old, spec))
        raise misfit(f"the channels {there}", here, "Choose the same with data.channels")
    if old.rate_hz != spec.rate_hz:
        remedy = f"Set --config.data.rate_hz={old.rate_hz:g}"
        raise misfit(f"{old.rate_hz:g} Hz", f"{spec.rate_hz:g} Hz", remedy)
    if {old.gravity, spec.gravity} == {True, False} and any("acc_" in c for c in spec.channels):
        there, here = (f"gravity {'kept' if s.gravity else 'removed'}" for s in (old, spec))
        raise misfit(there, here, "Use logs of the same kind")


def _person(data_name: str, subject: str) -> str:
    """A public data set's subject, named as the merged sets name it."""
    return subject if "/" in subject else f"{data_name}/{subject}"


def _subject_notes(source: Pretrained, config: Config, splits: Splits) -> list[str]:
    """Raises where test subjects surely took part, and warns where they may have."""
    there, seen = source.description["data"], set(source.description["subjects"])
    tested = sorted(set(splits.test.subject.tolist()) - set(splits.train.subject.tolist()))
    if "files" in (there["name"], config.data.name):
        shared = [subject for subject in tested if subject in seen]
        sure = there == {"name": config.data.name, "path": config.data.path}
    else:
        people = {_person(there["name"], subject) for subject in seen}
        shared, sure = [s for s in tested if _person(config.data.name, s) in people], True
    remedy = f"pretrain again with --config.data.test_subjects={','.join(shared)}"
    if shared and sure:
        raise UserError(
            f"The encoder in {source.workdir} was pretrained on {listed(shared)}, whom this run "
            f"tests on. Test on other subjects, or {remedy}."
        )
    flatters = "the test score will flatter the model"
    if shared:
        return [
            f"The test subject(s) {listed(shared)} also appear in the pretraining data. If they "
            f"are the same people, {flatters}: {remedy}."
        ]
    if _NAMELESS in seen:
        return [f"Some pretraining data names no subject. If it is of a test subject, {flatters}."]
    return []


def _scale_notes(old: DataSpec, spec: DataSpec) -> list[str]:
    notes = []
    ratios = np.array(spec.std) / old.std
    if far := np.array(spec.channels)[abs(np.log(ratios)) > np.log(_FAR_SCALE)].tolist():
        notes.append(
            f"The deviation of {listed(far)} differs more than {_FAR_SCALE:g}-fold from that in "
            "the pretraining data. Check that both have the same units and placement."
        )
    if old.window != spec.window:
        notes.append(f"Pretraining had windows of {old.window} samples, and not {spec.window}.")
    return notes


def adopt(source: Pretrained, config: Config, encoder: nn.Module, splits: Splits) -> Splits:
    """`splits`, normalised as in pretraining and with any caveats. Raises if they do not suit."""
    old = source.spec
    _check_fit(source, encoder_settings(config, encoder), splits.spec)
    notes = [*_subject_notes(source, config, splits), *_scale_notes(old, splits.spec)]
    if config.seeds > len(source.seeds):
        notes.append(
            f"The {config.seeds} seeds share {len(source.seeds)} pretrained encoder(s), so their "
            "spread leaves out some of pretraining's."
        )
    spec = dataclasses.replace(splits.spec, mean=old.mean, std=old.std)
    return dataclasses.replace(splits, spec=spec, notes=(*splits.notes, *notes))
