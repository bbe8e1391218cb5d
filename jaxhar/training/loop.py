"""The trainer: takes the members of one or more runs through a stage, and resumes after a kill."""

import dataclasses
import logging
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

import jax
import numpy as np
from tqdm import tqdm

from jaxhar.training import checkpoints
from jaxhar.training.batches import Order, chunk_of, steps_per_chunk
from jaxhar.training.devices import Spread
from jaxhar.training.progress import Progress
from jaxhar.training.stage import Fitted, Member, Stage
from jaxhar.training.step import Stepper
from jaxhar.training.tensorboard import write_events
from jaxhar_datasets.errors import UserError

CHECKPOINTS, EVENTS = "checkpoints", "tensorboard"
_SAVE_EVERY_S = 5.0  # for each run that trains together, so that saving takes a fixed share
_TELL_EVERY_S = 20.0
_REFRESH_STEPS = 64  # after these, running statistics hold 0.9**64 = 0.1% of their old values
_log = logging.getLogger(__name__)


@dataclasses.dataclass(eq=False)
class _Team:
    """The members of one run. They advance together, and share its checkpoints."""

    workdir: Path
    stage: Stage
    members: list[Progress]
    failure: UserError | None = None
    saved_at: float = -np.inf

    @property
    def active(self) -> bool:
        return not self.failure and not self.members[0].finished

    @property
    def _folder(self) -> Path:
        return self.workdir / CHECKPOINTS / self.stage.name

    def restore(self) -> None:
        stored = checkpoints.restore(self._folder, [one.saved for one in self.members])
        for one, saved in zip(self.members, stored, strict=True):
            one.saved = saved
        if self.active and self.members[0].epoch:
            _log.info("Resuming %s after epoch %d.", self._folder, self.members[0].epoch)

    def save_if_due(self, every_s: float) -> None:
        """The first and the last epoch are always saved."""
        if self.failure or (self.active and time.monotonic() - self.saved_at < every_s):
            return
        for one in self.members:
            curves = {
                f"{self.stage.name}/loss": one.history("loss"),
                f"{self.stage.name}/validation_{self.stage.score_name}": one.history("validation"),
            }
            folder = self.workdir / EVENTS / self.stage.name / f"seed-{one.member.seed}"
            write_events(folder, one.history("time"), curves)
        checkpoints.save(self._folder, self.members[0].epoch, [one.saved for one in self.members])
        self.saved_at = time.monotonic()

    def diverged(self, one: Progress) -> None:
        kept = checkpoints.any_saved(self.workdir / CHECKPOINTS)
        section = "pretrain" if self.stage.name == "pretrain" else "train"
        self.failure = UserError(
            f"The loss became NaN or infinite in epoch {one.epoch + 1} of seed {one.member.seed} "
            f"(stage '{self.stage.name}'). Lower the learning rate, now "
            f"{one.member.settings['learning_rate']:g}, with --config.{section}.learning_rate"
            + (f", in a new --workdir: {self.workdir} keeps its last checkpoint." if kept else ".")
        )


class _Program:
    """The compiled steps of all members. One that is given no batches stands still."""

    def __init__(self, stepper: Stepper, members: list[Progress]) -> None:
        self._members, self._batch_size = members, stepper.stage.batch_size
        self._spread = Spread(len(members))
        self._steps = self._spread.compile(stepper)
        self._idle = np.zeros((0, self._batch_size), int)
        self.run({members[0]: self._idle})  # compiles, so that no epoch's time includes that

    def run(
        self, orders: Mapping[Progress, Order], bar: tqdm | None = None, learn: bool = True
    ) -> dict[Progress, float]:
        """Takes each member through its batches, and gives the sum of its losses."""
        members, spread = self._members, self._spread
        constants = [one.constants for one in members]
        if not learn:
            still = {"learning_rate": np.float32(0)}
            constants = [one._replace(settings={**one.settings, **still}) for one in constants]
        fixed, state = spread.stack(constants), spread.stack([m.saved["state"] for m in members])
        losses: list[jax.Array] = []
        longest = max(1, *map(len, orders.values()))
        for start in range(0, longest, steps_per_chunk(self._batch_size)):
            chunks = [
                chunk_of(one.member, orders.get(one, self._idle), one.epoch * one.steps, start)
                for one in members
            ]
            state, loss = self._steps(state, fixed, spread.stack(chunks))
            jax.block_until_ready(losses[-1:])  # the host stays one chunk ahead, and no more
            losses.append(loss)
            if bar is not None:
                bar.update(sum(int(chunk.steps) for chunk in chunks) * self._batch_size)
        totals = {}
        for one, (new, of_chunks) in zip(members, spread.unstack((state, losses)), strict=True):
            one.saved["state"], totals[one] = new, float(np.sum(of_chunks))
        return totals

    def take_average(self, members: Sequence[Progress]) -> None:
        """Swaps in the averaged weights, and lets the batch statistics catch up with them."""
        for one in members:
            state = one.saved["state"]
            one.saved["state"] = state._replace(params=state.average)
        shape = (_REFRESH_STEPS, self._batch_size)
        stale = [one for one in members if one.saved["state"].state.size]
        if stale:
            self.run({one: np.resize(one.order(one.epoch), shape) for one in stale}, learn=False)


def _epoch(program: _Program, teams: Sequence[_Team], bar: tqdm) -> None:
    members = [one for team in teams for one in team.members]
    began = time.perf_counter()
    orders = {one: one.order(one.epoch) for one in members}
    losses = program.run(orders, bar)
    seconds, windows = time.perf_counter() - began, sum(order.size for order in orders.values())
    last = [one for one in members if one.epoch + 1 == one.member.epochs]
    program.take_average([one for one in last if one.member.average])
    for team in teams:
        for one in team.members:
            if not team.failure and not one.end_epoch(losses[one] / one.steps, windows, seconds):
                team.diverged(one)
        team.save_if_due(_SAVE_EVERY_S * len(teams))
    if scores := [score for one in members for score in one.history("validation")[-1:]]:
        bar.set_postfix_str(f"epoch {members[0].epoch}, validation {np.mean(scores):.3f}")


def fit(
    stage: Stage, runs: Mapping[Path, Sequence[Member]]
) -> dict[Path, list[Fitted] | UserError]:
    """Trains the members of each run folder, all in one compiled program.

    The members of one run have the same number of epochs. A run resumes from its checkpoint, and
    one whose loss stops being finite gets an error for its result while the others go on.
    """
    stepper = Stepper(stage, next(iter(runs.values()))[0].variables)
    teams = [
        _Team(workdir, stage, [Progress(stepper, member) for member in members])
        for workdir, members in runs.items()
    ]
    for team in teams:
        team.restore()
    if members := [one for team in teams if team.active for one in team.members]:
        left = sum((one.member.epochs - one.epoch) * one.steps for one in members)
        with tqdm(
            total=left * stage.batch_size,
            desc=stage.name,
            unit=" windows",
            unit_scale=True,
            postfix="compiling",
            leave=False,
            disable=None,
        ) as bar:
            program = _Program(stepper, members)
            bar.reset()
            bar.set_postfix_str("")
            told = time.monotonic()
            while active := [team for team in teams if team.active]:
                _epoch(program, active, bar)
                if bar.disable and time.monotonic() > told + _TELL_EVERY_S:  # output is a file
                    told, slowest = time.monotonic(), max(members, key=lambda m: m.member.epochs)
                    _log.info(
                        "%s: epoch %d of %d, for %d model(s).",
                        *(stage.name, slowest.epoch, slowest.member.epochs, len(members)),
                    )
    return {team.workdir: team.failure or [one.result() for one in team.members] for team in teams}
