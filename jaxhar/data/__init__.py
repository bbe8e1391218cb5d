"""From recordings to windows: resampling, subject splits and training-only statistics."""

from jaxhar.data.corpus import Corpus, load
from jaxhar.data.preparation import fold_count, prepare, unlabelled
from jaxhar.data.spec import DataSpec, Splits, Windows
from jaxhar.data.windows import cut_windows
from jaxhar_datasets.resampling import resample

__all__ = [
    "Corpus",
    "DataSpec",
    "Splits",
    "Windows",
    "cut_windows",
    "fold_count",
    "load",
    "prepare",
    "resample",
    "unlabelled",
]
