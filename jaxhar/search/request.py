"""What the user asks of a search: its data, and the keys that are held fixed."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from jaxhar import configs, models
from jaxhar.configs import Config
from jaxhar.configs.base import model_section
from jaxhar.runs import Run, resolved_config
from jaxhar.search import space
from jaxhar_datasets.errors import UserError

_OF_THE_DATA = ("data.name", "data.path", "data.files.")


@dataclasses.dataclass(frozen=True)
class Request:
    """The user's changes, checked and with each key's type.

    Attributes:
        name: Of the run.
    """

    keys: Mapping[str, Any]
    name: str

    @classmethod
    def of(cls, changes: Mapping[str, Any], earlier: Run | None) -> "Request":
        """With the test people of an `earlier` run, if there is one."""
        _check_keys(changes)
        if earlier:
            changes = {**changes, "data.test_subjects": _test_people(earlier, changes)}
        chosen = {"model.name": _model_with(changes), "name": "fit", **changes}
        typed = configs.flatten(resolved_config(configs.override(configs.defaults(), chosen)))
        return cls({key: typed[key] for key in changes}, typed["name"])

    @property
    def base(self) -> Config:
        """The data, and defaults for all else."""
        of_data = {key: value for key, value in self.keys.items() if key.startswith(_OF_THE_DATA)}
        return configs.override(configs.defaults(), {"name": "fit", **of_data})

    @property
    def fixed(self) -> dict[str, Any]:
        return {key: value for key, value in self.keys.items() if not key.startswith(_OF_THE_DATA)}


def _check_keys(changes: Mapping[str, Any]) -> None:
    for key in ("data.folds", "data.fold", "train.quantise"):
        if key in changes:
            raise UserError(f"fit sets {key} itself. Leave it out.")
    if not models.is_network(changes.get("model.name", "")):
        raise UserError("The forest cannot be exported. fit compares with it by itself.")


def _model_with(changes: Mapping[str, Any]) -> str:
    """A model that has every `model.*` key among the changes, by which to check their values."""
    keys = space.fixed_under(changes, "model.").keys()
    suited = (name for name in ("cnn", space.SMALL) if keys <= model_section(name).keys())
    return next(suited, "spectra")


def _test_people(earlier: Run, changes: Mapping[str, Any]) -> list[str]:
    if "data.test_subjects" in changes:
        raise UserError("--like and data.test_subjects both choose the test people. Give one.")
    tested = (earlier.metrics["float"] or {}).get("per_subject", {})
    if not tested or tested.keys() & {"unknown", *earlier.description["subjects"]}:
        raise UserError(
            f"The run in {earlier.workdir} was not tested on people of their own, so --like has "
            "none to keep. Leave it out; `jaxhar compare` can still set two runs side by side."
        )
    return list(tested)
