"""Many runs and one table: a grid of settings, folds and seeds."""

from jaxhar.sweeps.definition import Sweep, load, names
from jaxhar.sweeps.results import read
from jaxhar.sweeps.running import run
from jaxhar.sweeps.table import summary

__all__ = ["Sweep", "load", "names", "read", "run", "summary"]
