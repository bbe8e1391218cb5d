"""From a sweep to its settings, which are the rows of its table, and to one trial for each fold."""

import dataclasses
import hashlib
import itertools
import json
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from jaxhar import configs, data
from jaxhar.configs import Config
from jaxhar.configs.base import model_section
from jaxhar.data.corpus import Corpora
from jaxhar.runs import data_key, resolved_config
from jaxhar.sweeps.definition import Sweep
from jaxhar_datasets.errors import UserError

TRIALS = "trials"
MOST_SETTINGS = 10_000
_SLUG_LENGTH = 60


@dataclasses.dataclass(frozen=True, eq=False)
class Setting:
    """One variant at one point of the grid.

    Attributes:
        point: The grid's values here.
        values: Those, and the variant's.
        one_fold: Whether the sweep chose `data.fold` itself.
    """

    variant: str
    point: Mapping[str, Any]
    values: Mapping[str, Any]
    config: Config
    one_fold: bool

    @property
    def name(self) -> str:
        ends = [key.split(".")[-1] for key in self.point]
        words = [
            f"{key if end == 'name' or ends.count(end) > 1 else end}={as_text(value)}"
            for end, (key, value) in zip(ends, self.point.items(), strict=True)
        ]
        return " ".join(filter(None, [self.variant, *words])) or "base"

    @property
    def folder(self) -> str:
        """Safe on any file system, and the same whatever the order or the size of the grid."""
        point = sorted(self.point.items())
        words = [self.variant, *(f"{key.split('.')[-1]}-{as_text(value)}" for key, value in point)]
        slug = re.sub(r"[^a-z0-9.-]+", "_", " ".join(words).lower())[:_SLUG_LENGTH].strip("_.-")
        digest = hashlib.sha256(json.dumps([self.variant, point]).encode()).hexdigest()[:8]
        return f"{TRIALS}/{slug or 'base'}-{digest}"


@dataclasses.dataclass(frozen=True, eq=False)
class Trial:
    """One run, with all its seeds. `folder` is within the sweep's."""

    setting: Setting
    folder: str
    config: Config


def as_text(value: Any) -> str:
    """A config's value, as a flag would give it."""
    if isinstance(value, list | tuple):
        return f"[{','.join(map(as_text, value))}]"
    return str(value).lower() if isinstance(value, bool) else str(value)


def _model_keys(sweep: Sweep, of_variant: Mapping[str, Any]) -> set[str]:
    model = {**sweep.changes, **of_variant}.get("model.name", sweep.base.model.name)
    return {f"model.{key}" for key in model_section(model)}


def settings(sweep: Sweep) -> list[Setting]:
    """Checks every key and value, and reads no data."""
    variants = sweep.variants or {"": {}}
    if (count := len(variants) * math.prod(map(len, sweep.grid.values()))) > MOST_SETTINGS:
        raise UserError(
            f"The grid has {count:,} settings, and the limit is {MOST_SETTINGS:,}. Split it."
        )
    each = [
        (variant, {**of_variant, **dict(zip(sweep.grid, values, strict=True))})
        for variant, of_variant in variants.items()
        for values in itertools.product(*sweep.grid.values())
    ]
    of_any_model = set().union(*(_model_keys(sweep, of_variant) for _, of_variant in each))
    found = {}
    for variant, of_variant in each:
        of_others = of_any_model - _model_keys(sweep, of_variant)
        changes = {key: value for key, value in sweep.changes.items() if key not in of_others}
        config = resolved_config(
            configs.override(sweep.base, {"name": sweep.name, **changes, **of_variant})
        )
        typed = configs.flatten(config)
        point, values = ({key: typed[key] for key in keys} for keys in (sweep.grid, of_variant))
        setting = Setting(variant, point, values, config, "data.fold" in {**changes, **of_variant})
        found[setting.folder] = setting  # 1e-3 and 0.001 are one setting
    return list(found.values())


def trials(all_settings: Sequence[Setting], corpora: Corpora | None = None) -> list[Trial]:
    """Reads the data if it must count the folds."""
    corpora = corpora or Corpora()
    counts: dict[str, int] = {}
    found = []
    for setting in all_settings:
        config = setting.config
        if setting.one_fold or not config.data.folds:
            found.append(Trial(setting, setting.folder, config))
            continue
        if (source := data_key(config)) not in counts:
            counts[source] = data.fold_count(config.data, corpora.of(config.data))
        for fold in range(counts[source]):
            of_fold = configs.override(config, {"data.fold": fold})
            found.append(Trial(setting, f"{setting.folder}/fold-{fold}", of_fold))
    return found
