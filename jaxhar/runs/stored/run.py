"""A finished run, read from its folder."""

import dataclasses
import functools
import os
from pathlib import Path
from typing import Any

import flax.linen as nn
import msgspec
import numpy as np

from jaxhar import configs, data, integer, models
from jaxhar.arrays import PerClass, Readings
from jaxhar.data.corpus import Corpus, of_files
from jaxhar.data.spec import DataSpec, Splits, Windows
from jaxhar.metrics import Confidence
from jaxhar.runs.stored import files, folder, integrity
from jaxhar.streaming import Policy
from jaxhar.streaming.observer import Observer
from jaxhar.training.devices import set_up_jax
from jaxhar.training.forest import Forest
from jaxhar.training.inference import apply_of, infer
from jaxhar.training.stage import Variables
from jaxhar_datasets.errors import UserError, pasteable

_SAME_LOGITS = 0.02  # an accelerator may multiply with fewer bits


def _checked_windows(x: Any, spec: DataSpec) -> Readings:
    shape = (spec.window, len(spec.channels))
    try:
        with np.errstate(over="ignore"):
            windows = np.asarray(x, np.float32)
    except (TypeError, ValueError):
        raise UserError(
            f"This model takes an array of windows of shape {shape}. For recordings, use "
            "jaxhar.runs.predict."
        ) from None
    if windows.shape[1:] != shape:
        hint = " For one window, give x[None]." if windows.shape == shape else ""
        raise UserError(
            f"This model takes windows of shape {shape}, and not {windows.shape[1:]}.{hint}"
        )
    if not np.isfinite(windows).all():
        window, sample, channel = np.argwhere(~np.isfinite(windows))[0]
        raise UserError(
            f"Window {window} holds a NaN or an infinite value, at sample {sample} of "
            f"{spec.channels[channel]}. Fill it in, or leave the window out."
        )
    return windows


class Run:
    """Get one from `load` or `train`. Wherever `seed` is left out, it is `best_seed`.

    Attributes:
        description: The content of `model/model.json`.
    """

    def __init__(
        self, workdir: Path, description: dict[str, Any], splits: Splits | None = None
    ) -> None:
        self.workdir, self.description, self._splits = workdir, description, splits
        self.config = files.read_config(workdir)
        self.spec = files.stored_spec(description["spec"])
        self.seeds: tuple[int, ...] = tuple(description["seeds"])
        self._corpus: Corpus | None = None
        self._forests: dict[int, Forest] = {}
        self._loaded: dict[tuple[bool, int], Any] = {}

    def __repr__(self) -> str:
        return f"<jaxhar run of {self.config.model.name} in {self.workdir}>"

    @property
    def best_seed(self) -> int:
        """The best on the validation subjects, in INT8 where the model has that form."""
        return self.description["best_seed"]

    @property
    def metrics(self) -> dict[str, Any]:
        """The content of `metrics.json`, as it is now."""
        return files.read_json(self.workdir / files.METRICS)

    @property
    def has_int8(self) -> bool:
        return not self.description["no_int8"]

    @functools.cached_property
    def samples(self) -> Windows:
        """A few hundred training windows, which outlive the data."""
        return Windows(**files.read_arrays(self.workdir / files.SAMPLES))

    @functools.cached_property
    def module(self) -> nn.Module:
        self._needs_network()
        settings, origin = self.description["model"], self.description.get("own_model")
        if origin and settings["name"] not in models.MODELS:
            file, name = origin["file"] or "FILE", origin["class"]
            raise UserError(
                f"This needs the class {name}, your own model '{settings['name']}'. Give "
                f"{pasteable('model_code', file)}; in Python, call "
                f"jaxhar.models.import_models({file!r}) or jaxhar.models.register({name}). "
                "The INT8 model and its C need neither."
            )
        module = models.build(settings, len(self.spec.classes))
        if origin:
            self._check_unchanged(module, origin)
        return module

    def _check_unchanged(self, module: nn.Module, origin: dict[str, Any]) -> None:
        """A user's class may have been edited since, and still take the same weights."""
        x, stored = self.samples.x[: len(origin["logits"])], np.array(origin["logits"])
        changed = f"The class {origin['class']} is not the one that {self.workdir} was trained with"
        remedy = "Restore it, or train again in a new folder."
        try:
            logits = infer(apply_of(module), self.variables(), x, self.spec)[0]
        except Exception as error:  # the code is the user's own
            raise UserError(f"{changed} ({str(error).splitlines()[0]}). {remedy}") from error
        if not np.allclose(logits, stored, rtol=_SAME_LOGITS, atol=_SAME_LOGITS):
            raise UserError(f"{changed}: it gives other logits. {remedy}")

    def _needs_network(self) -> None:
        if not models.is_network(self.config.model.name):
            raise UserError(self.description["no_int8"])

    def _seed(self, seed: int | None) -> int:
        if seed is not None and seed not in self.seeds:
            raise UserError(f"This run has no seed {seed}. Its seeds are {list(self.seeds)}.")
        return self.best_seed if seed is None else seed

    def variables(self, seed: int | None = None) -> Variables:
        """Of the float model, which is the one from before any quantisation-aware training."""
        self._needs_network()
        return files.read_arrays(files.seed_file(self.workdir, self._seed(seed), "float"))

    def graph(self, seed: int | None = None) -> integer.Graph:
        """The integer model. Where there is none, the error says why."""
        if not self.has_int8:
            raise UserError(self.description["no_int8"])
        return integer.load_graph(files.seed_file(self.workdir, self._seed(seed), "int8"))

    def forest(self, seed: int | None = None) -> Forest:
        """For a run of the forest: its trees, grown again from the data."""
        seed = self._seed(seed)
        if seed not in self._forests:
            self._forests[seed] = Forest.of(self.config, self.data(), seed)
        return self._forests[seed]

    def _model(self, int8: bool, seed: int | None) -> Any:
        """The graph or the variables, read once. Callers of those two get copies of their own."""
        key = int8, self._seed(seed)
        if key not in self._loaded:
            self._loaded[key] = self.graph(seed) if int8 else self.variables(seed)
        return self._loaded[key]

    def logits(self, x: Readings, int8: bool = False, seed: int | None = None) -> PerClass:
        """For windows in SI units. INT8 logits are scaled to the float model's units."""
        x = _checked_windows(x, self.spec)
        if int8:
            return self._model(int8=True, seed=seed).logits(x)
        if not len(x):
            return np.zeros((0, len(self.spec.classes)), np.float32)
        if not models.is_network(self.config.model.name):
            return self.forest(seed).logits(x)
        return infer(apply_of(self.module), self._model(int8=False, seed=seed), x, self.spec)[0]

    def confidence(self, int8: bool = False, seed: int | None = None) -> Confidence:
        """The temperature and the "unsure" threshold, fitted on the validation subjects."""
        if int8 and not self.has_int8:
            raise UserError(self.description["no_int8"])
        fitted = self.description["confidence"]["int8" if int8 else "float"]
        return Confidence(**fitted[str(self._seed(seed))])

    def probabilities(self, x: Readings, int8: bool = False, seed: int | None = None) -> PerClass:
        """Calibrated class probabilities for windows in SI units."""
        return self.confidence(int8, seed).probabilities(self.logits(x, int8, seed))

    @functools.cached_property
    def policy(self) -> Policy:
        """How a stream of its decisions is judged familiar, steadied, and made to fire events."""
        return msgspec.convert(self.description.get("stream", {}), Policy)

    def observer(self, int8: bool) -> Observer:
        """The best seed, as the stream's policy sees it."""
        temperature = self.confidence(int8).temperature
        model = self._model(int8=True, seed=None) if int8 else self.logits
        return Observer(model, self.spec, temperature, self.policy.unfamiliar_check)

    @property
    def temperature(self) -> float:
        """Of the model that ships: the best seed, in INT8 where the model has that form."""
        return self.confidence(self.has_int8).temperature

    @property
    def unsure_below(self) -> float:
        """Of the model that ships, as `temperature` is."""
        return self.confidence(self.has_int8).unsure_below

    def _section(self, path: str | Path | None) -> configs.Config:
        """The data section of its config, as it now finds the data."""
        if not path and (self.workdir / files.RECORDINGS).exists():
            path = self.workdir / files.RECORDINGS
        changes: dict[str, Any] = {"data.path": path} if path else {}
        # Its events are those that it trained on, whatever would be taken for one today.
        if self.spec.events or "stream" not in self.description:
            changes["data.events"] = self.spec.events or "none"
        return configs.override(self.config, changes).data

    def corpus(self, path: str | Path | None = None) -> Corpus:
        """The run's recordings, uncut. Logs are read as they were described when it trained."""
        if self._corpus is None or path:
            section = self._section(path)
            if section.name == "files":
                self._corpus = of_files(section, files.read_kept(self.workdir).sheets)
            else:
                self._corpus = data.load(section)
        return self._corpus

    def data(self, path: str | Path | None = None) -> Splits:
        """The run's data, read again; from `path` if it has moved. Raises if it has changed."""
        if self._splits is None or path:
            splits = data.prepare(self.corpus(path), self._section(path))
            folder.check_data(self.workdir, splits, "Restore it, or train on it in a new folder.")
            self._splits = splits
        # A run that started from other weights normalises as they did, and not as its data would.
        return dataclasses.replace(self._splits, spec=self.spec)


def load(workdir: str | Path) -> Run:
    """The finished run in a folder. One with a missing or changed file is refused, by its name."""
    if isinstance(workdir, Run):
        workdir = workdir.workdir
    workdir = Path(workdir).expanduser()
    if (workdir / files.ENCODERS).exists():
        raise UserError(
            f"{workdir} holds a pretrained encoder, which classifies nothing yet. Train from it "
            f"with {pasteable('config.train.init_from', workdir)}."
        )
    names = files.CONFIG, files.MODEL, files.METRICS
    missing = [name for name in names if not (workdir / name).is_file()]
    if len(missing) == len(names):
        raise UserError(f"There is no run in {workdir}. Give the --workdir that `train` wrote.")
    if missing and files.CONFIG not in missing:
        raise UserError(
            f"The run in {workdir} has no finished model: {missing[0]} is missing. "
            "Repeat its `train` command to resume it."
        )
    set_up_jax()
    return opened(workdir)


def as_run(run: Run | str | Path) -> Run:
    """Wherever a run is wanted, its folder will do."""
    if isinstance(run, str | os.PathLike):
        return load(run)
    return run


def opened(workdir: Path, splits: Splits | None = None) -> Run:
    """The run in a folder that holds a finished one, once its files have been checked."""
    config, description = files.read_config(workdir), files.read_json(workdir / files.MODEL)
    integrity.check(workdir, description, config)
    return Run(workdir, description, splits)
