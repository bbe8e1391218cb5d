"""A TFDS builder for each public data set. Importing this module registers them all."""

import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import filelock
import numpy as np
import tensorflow_datasets as tfds

from jaxhar_datasets import catalogue
from jaxhar_datasets.dataset import Dataset
from jaxhar_datasets.recording import Recording
from jaxhar_datasets.storage import cache_dir


class _OfflineInfo(tfds.core.DatasetInfo):
    def initialize_from_bucket(self) -> None:
        """Does nothing: TFDS would ask its online catalogue, which has none of these sets."""


class Builder(tfds.core.GeneratorBasedBuilder, skip_registration=True):  # type: ignore[call-arg]
    """One example for each recording, in SI units at the publisher's rate.

    Args:
        path: A folder or archive that holds the data, in place of a download. Each path, and each
            state of its files, is prepared in a folder of its own under `data_dir`.
        data_dir: By default, a folder in jaxhar's cache.
        file_format: By default ArrayRecord, which is written and read without TensorFlow.
    """

    dataset: Dataset
    code_path = tfds.core.Path(__file__)  # TFDS's own search needs a package it does not install

    def __init__(
        self,
        *,
        path: str | Path = "",
        data_dir: str | Path | None = None,
        file_format: str | None = None,
        **options: Any,
    ) -> None:
        self._path, self._given_dir = path, data_dir
        folder = str(data_dir or cache_dir("tfds"))
        if path:
            folder += f"/local-{catalogue.fingerprint(self.name, path)}"
        super().__init__(data_dir=folder, file_format=file_format, **options)
        if file_format is None and not self.data_path.exists():
            self.info.set_file_format("array_record", override=True)

    def __getstate__(self) -> dict[str, Any]:
        """The arguments from which unpickling builds it again."""
        return {**super().__getstate__(), "path": self._path, "data_dir": self._given_dir}

    def download_and_prepare(
        self, *, download_config: tfds.download.DownloadConfig | None = None, **options: Any
    ) -> None:
        """As in TFDS, but with no online catalogue, and one process at a time."""
        config = (download_config or tfds.download.DownloadConfig()).replace(try_download_gcs=False)
        folder = Path(self.data_dir)
        folder.parent.mkdir(parents=True, exist_ok=True)
        with filelock.FileLock(folder.parent / "lock"):
            for leftover in folder.parent.glob("incomplete.*"):
                shutil.rmtree(leftover)
            if folder.exists():  # another process may have prepared it while we waited
                self.info.read_from_directory(self.data_dir)
            super().download_and_prepare(download_config=config, **options)

    def _info(self) -> tfds.core.DatasetInfo:
        dataset = self.dataset
        signals = tfds.features.Tensor(
            shape=(None, len(dataset.channels)),
            dtype=np.float32,
            encoding=tfds.features.Encoding.BYTES,
            doc=f"In m/s^2 and rad/s: {', '.join(dataset.channels)}.",
        )
        features = {
            "signals": signals,
            "label": tfds.features.ClassLabel(names=dataset.classes),
            "subject": tfds.features.Text(),
            "rate_hz": np.float32,
            "gravity": np.bool_,
            "source": tfds.features.Text(),
        }
        if dataset.continuous:
            interval = {"start_s": np.float64, "end_s": np.float64, "label": tfds.features.Text()}
            features["intervals"] = tfds.features.Sequence(interval)
        return _OfflineInfo(
            builder=self,
            description=f"{dataset.description}\n\n{dataset.quirks}",
            features=tfds.features.FeaturesDict(features),
            supervised_keys=("signals", "label"),
            homepage=dataset.homepage,
            citation=dataset.citation,
            license=dataset.terms,
            metadata=tfds.core.MetadataDict(channels=list(dataset.channels)),
        )

    def _as_dataset(self, split: Any = "train", decoders: Any = None, **options: Any) -> Any:
        """What `tfds.load` calls. TFDS itself has no `tf.data` reader of ArrayRecord files."""
        if self.info.file_format != tfds.core.FileFormat.ARRAY_RECORD:
            return super()._as_dataset(split=split, decoders=decoders, **options)
        import tensorflow as tf

        raw = tfds.decode.DeserializeMethod.RAW_BYTES
        records = self.as_data_source(split, deserialize_method=raw)
        serialised = tf.data.Dataset.from_tensor_slices(tf.constant(list(records), tf.string))
        features = self.info.features
        return serialised.map(lambda one: features.deserialize_example(one, decoders=decoders))

    def _split_generators(self, dl_manager: tfds.download.DownloadManager) -> dict[str, Any]:
        held: dict[str | None, str] = dict.fromkeys(self.dataset.test_subjects, "test")
        held.update(dict.fromkeys(self.dataset.validation_subjects, "validation"))
        splits: dict[str, list[Recording]] = {}
        for recording in catalogue.load(self.name, self._path):
            splits.setdefault(held.get(recording.subject, "train"), []).append(recording)
        return {name: self._generate_examples(part) for name, part in splits.items()}

    def _generate_examples(self, recordings: list[Recording]) -> Iterator[tuple[int, Any]]:
        names = list(self.info.features.keys())
        for index, recording in enumerate(recordings):
            example = {name: getattr(recording, name) for name in names}
            if self.dataset.continuous:
                example["intervals"] = [each._asdict() for each in recording.intervals]
                example["label"] = recording.label or -1
            yield index, example


def _define(dataset: Dataset) -> type[Builder]:
    fields = {"name": dataset.name, "dataset": dataset, "VERSION": dataset.version}
    return type(dataset.name, (Builder,), {**fields, "__module__": __name__})


# Each is an attribute of this module under its data set's name, where pickle looks for it.
globals().update({name: _define(catalogue.describe(name)) for name in catalogue.NAMES})
