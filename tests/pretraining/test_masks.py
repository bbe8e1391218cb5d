import jax
import numpy as np
import pytest

from jaxhar import configs, models
from jaxhar.configs.checks import MASKS
from jaxhar.data.masks import draw_mask, mask_settings
from jaxhar.data.spec import DataSpec
from jaxhar.training import reconstruction
from jaxhar_datasets.errors import UserError

SHAPE = (200, 100, 6)
_draw = jax.jit(draw_mask, static_argnums=1)


def settings(mask, length=100, channels=6):
    section = configs.override(configs.defaults(), {"pretrain.mask": mask}).pretrain
    return {name: float(value) for name, value in mask_settings(section, length, channels).items()}


def draw(mask):
    return jax.device_get(_draw(jax.random.key(0), SHAPE, settings(mask)))


@pytest.mark.parametrize("mask", MASKS)
def test_each_mask_hides_its_share_and_weighs_only_what_it_hides(mask):
    hidden, weights = draw(mask)
    steps, channels = hidden.all(2), hidden.all(1)
    assert set(steps.sum(1)) == {0 if mask == "channel" else 15}
    assert set(channels.sum(1)) == {3 if "channel" in mask else 0}
    np.testing.assert_array_equal(hidden, steps[:, :, None] | channels[:, None])
    np.testing.assert_array_equal(weights > 0, hidden)
    np.testing.assert_allclose(weights.sum((1, 2)), 1, rtol=1e-4)
    assert hidden.any(0).all()


def test_spans_are_runs_and_single_steps_are_not():
    def runs(mask):
        return (np.diff(draw(mask)[0].all(2).astype(int), prepend=0) == 1).sum(1)

    assert runs("span").max() <= 4
    assert runs("time").mean() > 11


def test_alpha_weighs_the_time_part():
    hidden, weights = draw("span_channel")
    error = np.random.default_rng(0).random(SHAPE[1:])
    expected = 0.8 * error[hidden[0].all(1)].mean() + 0.2 * error[:, hidden[0].all(0)].mean()
    assert (weights[0] * error).sum() == pytest.approx(expected, rel=1e-5)


def test_a_lone_channel_cannot_be_hidden():
    assert settings("span", channels=1)["hidden_channels"] == 0
    with pytest.raises(UserError, match="time or span"):
        settings("span_channel", channels=1)


def test_the_encoder_is_shown_nothing_that_the_loss_counts():
    config = configs.load("snap", {"model.patch": 8})
    spec = DataSpec((), ("acc_x", "acc_y"), 50.0, 20, 20, True, (1, 1), (2, 2), (9, 9))
    stage = reconstruction.reconstruction(config, models.build(config.model, 2).encoder(), spec)
    given = settings("time_channel", 16, 2) | {"mean": np.ones(2), "std": np.full(2, 2.0)}
    x = np.full((4, 20, 2), 7, np.float32)
    x[:, 5] = 100  # a spike, which denoising removes from the targets too
    inputs, targets = jax.jit(stage.examples)(jax.random.key(0), x, None, given)
    truth, weights = jax.device_get(targets)
    np.testing.assert_allclose(truth, np.full((4, 16, 2), 3), rtol=1e-4)
    np.testing.assert_array_equal(inputs, np.where(weights > 0, 0, truth))
    assert stage.loss(np.where(weights > 0, truth + 2, 99), targets) == pytest.approx(4)
