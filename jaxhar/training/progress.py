"""How far one member has come: all that a checkpoint must hold."""

import time
from typing import Any

import numpy as np

from jaxhar.training.batches import Order, epoch_order, steps_per_epoch
from jaxhar.training.stage import Fitted, Member
from jaxhar.training.step import Stepper

_HISTORY = ("loss", "validation", "windows", "seconds", "time")


class Progress:
    """`saved` holds the state, the kept epoch's values, and a history with a slot per epoch."""

    def __init__(self, stepper: Stepper, member: Member) -> None:
        self.member, self._stepper = member, stepper
        self.steps = steps_per_epoch(member, stepper.stage.batch_size)
        self.constants = stepper.constants(member, self.steps * member.epochs)
        state = stepper.start(member)
        self.saved: dict[str, Any] = {
            "state": state,
            "kept": {"params": state.params, "state": state.state},
            "epoch": np.int32(0),
            "kept_epoch": np.int32(0),
            "history": {name: np.zeros(member.epochs) for name in _HISTORY},
        }

    @property
    def epoch(self) -> int:
        """The number of epochs done."""
        return int(self.saved["epoch"])

    @property
    def finished(self) -> bool:
        return self.epoch >= self.member.epochs

    def history(self, name: str) -> list[float]:
        return self.saved["history"][name][: self.epoch].tolist()

    def order(self, epoch: int) -> Order:
        return epoch_order(self.member, self._stepper.stage.batch_size, self._stepper.salt, epoch)

    def end_epoch(self, loss: float, windows: int, seconds: float) -> bool:
        """Scores and records the epoch just run. False, and no record, if it is not finite."""
        state = self.saved["state"]
        if not all(np.isfinite(values).all() for values in (loss, state.params, state.state)):
            return False
        score = self.member.score(
            self._stepper.variables(state.params, state.state, self.constants)
        )
        if not np.isfinite(score):
            return False
        if not self.member.keep_best or score >= max(self.history("validation"), default=score):
            self.saved["kept"] = {"params": state.params, "state": state.state}
            self.saved["kept_epoch"] = np.int32(self.epoch + 1)
        for name, value in zip(_HISTORY, (loss, score, windows, seconds, time.time()), strict=True):
            self.saved["history"][name][self.epoch] = value
        self.saved["epoch"] = np.int32(self.epoch + 1)
        return True

    def result(self) -> Fitted:
        curve: dict[str, Any] = {name: self.history(name) for name in ("loss", "validation")}
        curve["kept_epoch"] = int(self.saved["kept_epoch"])
        speed = sum(self.history("windows")) / sum(self.history("seconds"))
        variables = self._stepper.variables(**self.saved["kept"], constants=self.constants)
        return Fitted(variables, curve, speed)
