"""The trainer on a model so small that compiling it takes no time."""

import dataclasses

import flax.linen as nn
import jax
import numpy as np
import optax
import pytest
from tensorboardX.proto.event_pb2 import Event

from jaxhar import layers
from jaxhar.data.spec import Windows
from jaxhar.training import Member, Stage, checkpoints, fit, loop, set_up_jax
from jaxhar.training.batches import epoch_order
from jaxhar.training.pruning import prune, sparsity
from jaxhar.training.step import Stepper
from jaxhar_datasets.errors import UserError
from tests.untrained import random_variables, signals


class Tiny(nn.Module):
    norm: bool = False

    @nn.compact
    def __call__(self, x, train=False):
        x = layers.Dense(4, use_bias=False, name="first")(x.mean(1))
        x = layers.BatchNorm(name="norm")(x, train=train) if self.norm else x
        return layers.Dense(2, name="head")(nn.tanh(x))


def loss(logits, y):
    return optax.softmax_cross_entropy_with_integer_labels(logits, y).mean()


X = signals(60, 4, 3)
WINDOWS = Windows(X, np.int32(X[:, 0, 0] > 2), np.full(60, "a"))
STAGE = Stage("train", Tiny().apply, lambda key, x, y, settings: (x, y), loss, batch_size=16)


def member(seed=0, rate=0.05, norm=False, **fields):
    variables = random_variables(Tiny(norm), X.shape[1:], seed)
    settings = {"learning_rate": rate, "weight_decay": 0.1}
    return dataclasses.replace(Member(seed, variables, WINDOWS, settings, lambda v: 0, 3), **fields)


def trained(folder, one, stage=STAGE):
    return fit(stage, {folder: [one]})[folder][0]


def assert_close(actual, desired, atol=2e-5):
    jax.tree.map(lambda a, b: np.testing.assert_allclose(a, b, atol=atol), actual, desired)


@pytest.fixture(autouse=True)
def _cached_compilation():
    set_up_jax()


@pytest.fixture(scope="module")
def plain_optax():
    """The parameters after each of the 20 steps that `member(epochs=5)` should take."""
    one = member(epochs=5)
    optimiser = optax.chain(
        optax.clip_by_global_norm(1),
        optax.adamw(
            optax.cosine_onecycle_schedule(20, 0.05),
            weight_decay=0.1,
            mask={"params": {"first": {"kernel": True}, "head": {"kernel": True, "bias": False}}},
        ),
    )

    @jax.jit
    def step(params, state, x, y):
        gradient = jax.grad(lambda p: loss(Tiny().apply(p, x), y))(params)
        updates, state = optimiser.update(gradient, state, params)
        return optax.apply_updates(params, updates), state

    history, state = [one.variables], optimiser.init(one.variables)
    for epoch in range(5):
        for rows in epoch_order(one, 16, Stepper(STAGE, one.variables).salt, epoch):
            params, state = step(history[-1], state, X[rows], WINDOWS.y[rows])
            history.append(params)
    return history[1:]


@pytest.mark.parametrize("slice_size", [0, 4])
def test_steps_match_plain_optax(tmp_path, plain_optax, slice_size):
    stage = dataclasses.replace(STAGE, slice_size=slice_size)
    assert_close(trained(tmp_path, member(epochs=5), stage).variables, plain_optax[-1])


def test_averaging_and_selection(tmp_path, plain_optax):
    mean = jax.tree.map(lambda *steps: np.mean(steps, axis=0), *plain_optax[10:])
    assert_close(trained(tmp_path / "a", member(epochs=5, average=0.5)).variables, mean)
    scores = iter([0.1, 0.9, 0.3, 0.2, 0.4])
    best = trained(tmp_path / "b", member(epochs=5, score=lambda v: next(scores)))
    assert best.curve["kept_epoch"] == 2
    assert_close(best.variables, plain_optax[7])


def test_averaging_refreshes_batch_statistics(tmp_path):
    stage = dataclasses.replace(STAGE, apply=Tiny(norm=True).apply, batch_size=60)
    variables = trained(tmp_path, member(norm=True, average=1.0), stage).variables
    hidden = X.mean(1) @ variables["params"]["first"]["kernel"]
    np.testing.assert_allclose(variables["batch_stats"]["norm"]["variance"], hidden.var(0), 0.01)


def test_members_do_not_affect_each_other(tmp_path):
    """Three members on two devices, with other data, rates and lengths; one of them diverges."""
    members = [member(1, windows=WINDOWS[:20], epochs=2), member(2, 0.01), member(3, 1e38)]
    together = list(fit(STAGE, {tmp_path / str(i): [m] for i, m in enumerate(members)}).values())
    for index in range(2):
        alone = trained(tmp_path / f"alone{index}", members[index])
        assert_close(together[index][0].variables, alone.variables)
    assert "NaN" in str(together[2]) and "train.learning_rate" in str(together[2])


def test_frozen_parameters_and_pruned_weights_stay(tmp_path):
    start = prune(member().variables, 0.5)
    stage = dataclasses.replace(STAGE, keep_zeros=True, trainable=lambda path: path[0] == "head")
    end = trained(tmp_path, member(variables=start), stage).variables
    assert sparsity(start) == sparsity(end) == 0.5
    assert_close(end["params"]["first"], start["params"]["first"], atol=0)
    assert (end["params"]["head"]["bias"] != start["params"]["head"]["bias"]).all()


def test_batches_cover_every_window_or_balance_the_classes():
    assert set(epoch_order(member(), 16, 0, 0).ravel()) == set(range(60))
    assert WINDOWS.y.mean() < 0.4
    assert WINDOWS.y[epoch_order(member(balanced=True), 20, 0, 0)].mean() == 0.5


def test_a_full_disk_leaves_the_last_checkpoint_whole(tmp_path, monkeypatch, plain_optax):
    real = checkpoints._checkpointer

    class Full:
        def save(self, path, tree):
            if path.name == "3":
                path.with_suffix(".orbax-checkpoint-tmp").mkdir()
                raise ValueError("RESOURCE_EXHAUSTED: Error writing [os_error_code='28']")
            real().save(path, tree)

    with monkeypatch.context() as patch:
        patch.setattr(loop, "_SAVE_EVERY_S", 0)
        patch.setattr(checkpoints, "_checkpointer", Full)
        with pytest.raises(UserError, match=r"No space left on device\).*free some disk"):
            trained(tmp_path, member(epochs=5))
    assert [path.name for path in (tmp_path / "checkpoints/train").iterdir()] == ["2"]
    scored = []
    resumed = trained(tmp_path, member(epochs=5, score=lambda v: scored.append(v) or 0))
    assert len(scored) == 3
    assert_close(resumed.variables, plain_optax[-1])

    records, events = next(tmp_path.rglob("events.out.*")).read_bytes(), []
    while records:  # a length, its checksum, the event, and its checksum
        size = int.from_bytes(records[:8], "little")
        events.append(Event.FromString(records[12 : 12 + size]))
        records = records[16 + size :]
    assert [event.step for event in events[1:]] == [1, 2, 3, 4, 5]
    losses = [event.summary.value[0].simple_value for event in events[1:]]
    assert losses == pytest.approx(resumed.curve["loss"])

    (tmp_path / "checkpoints/train/5/_METADATA").write_text("{")
    with pytest.raises(UserError, match="cannot be read"):
        trained(tmp_path, member(epochs=5))
