"""Run folders: `stored` is what a run is, `making` trains one, and `using` scores and predicts.

Other packages import from here, and never from those three. `__all__` is public, and the other
names are for jaxhar itself.
"""

import importlib
import sys

from jaxhar.runs.making import suspicion
from jaxhar.runs.making.calibration import fit_unfamiliar_check
from jaxhar.runs.making.job import data_key, program_key
from jaxhar.runs.making.pretraining import pretrain
from jaxhar.runs.making.training import (
    resolved_config,
    train,
    train_one,
    train_together,
    with_recordings,
)
from jaxhar.runs.stored import files, folder
from jaxhar.runs.stored.pretrained import Pretrained, load_pretrained
from jaxhar.runs.stored.run import Run, as_run, load
from jaxhar.runs.using import (
    comparison,
    csv_text,
    log_scores,
    matching,
    new_logs,
    prediction,
    turning,
    wording,
)
from jaxhar.runs.using.comparison import compare
from jaxhar.runs.using.evaluation import evaluate
from jaxhar.runs.using.log_scores import evaluate_on
from jaxhar.runs.using.prediction import predict
from jaxhar.runs.using.summary import fault_summary, summary

__all__ = [
    "Pretrained",
    "Run",
    "compare",
    "evaluate",
    "evaluate_on",
    "fault_summary",
    "load",
    "load_pretrained",
    "predict",
    "prediction",
    "pretrain",
    "program_key",
    "summary",
    "train",
    "train_together",
]

# Released programs import these as `jaxhar.runs.NAME`.
_ALSO_AT_THE_TOP = {
    "stored": ("files", "folder", "pretrained", "run"),
    "making": ("pretraining", "training"),
    "using": ("csv_text", "evaluation", "matching", "prediction", "scoring", "summary"),
}


def _alias_modules() -> None:
    for group, names in _ALSO_AT_THE_TOP.items():
        for name in names:
            module = importlib.import_module(f"{__name__}.{group}.{name}")
            sys.modules[f"{__name__}.{name}"] = module
            globals().setdefault(name, module)  # `summary` stays the function


_alias_modules()
