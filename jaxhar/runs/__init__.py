"""Run folders: train into one, load one, score one."""

from jaxhar.runs.evaluation import evaluate
from jaxhar.runs.job import program_key
from jaxhar.runs.pretrained import Pretrained, load_pretrained
from jaxhar.runs.pretraining import pretrain
from jaxhar.runs.run import Run, load
from jaxhar.runs.summary import fault_summary, summary
from jaxhar.runs.training import train, train_together

__all__ = [
    "Pretrained",
    "Run",
    "evaluate",
    "fault_summary",
    "load",
    "load_pretrained",
    "pretrain",
    "program_key",
    "summary",
    "train",
    "train_together",
]
