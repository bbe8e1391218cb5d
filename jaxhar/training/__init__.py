"""One trainer for every stage. `jaxhar.runs.train` drives it from a config."""

from jaxhar.training.devices import set_up_jax
from jaxhar.training.loop import fit
from jaxhar.training.stage import Fitted, Member, Stage

__all__ = ["Fitted", "Member", "Stage", "fit", "set_up_jax"]
