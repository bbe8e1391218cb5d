"""A folder of pretrained encoders, and whether they suit a run that would start from them."""

import dataclasses
from pathlib import Path
from typing import Any

import flax.linen as nn

from jaxhar.configs import Config
from jaxhar.data.spec import DataSpec
from jaxhar.runs.stored import files
from jaxhar.training.stage import Variables
from jaxhar_datasets.errors import UserError, pasteable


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
            f"{'seeds' if seeds > 1 else 'seed'}: {record['params']:,} parameters, "
            f"{record['windows']['train']:,} windows, {record['mask']} mask",
            f"  It explains {record['explained']:.1%} of the hidden signal on validation.",
            *(f"Note: {note}" for note in record["notes"]),
            f"Saved in {self.workdir}. To start from it, give `jaxhar train` the same config and "
            f"{pasteable('config.train.init_from', self.workdir)}",
        ]
        return "\n".join(lines)


def load_pretrained(workdir: str | Path) -> Pretrained:
    """The finished pretraining in a folder."""
    workdir = Path(workdir).expanduser()
    if (workdir / files.ENCODER).is_file():
        return Pretrained(workdir, files.read_json(workdir / files.ENCODER))
    if (workdir / files.ENCODERS).is_dir():
        raise UserError(f"Pretraining in {workdir} is unfinished. Repeat its command to resume it.")
    raise UserError(
        f"There is no pretrained encoder in {workdir}. Give the --workdir that `pretrain` wrote."
    )
