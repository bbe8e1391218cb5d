"""Every model, and every value of every switch, through training steps."""

import dataclasses
import typing

import jax
import numpy as np
import pytest

from jaxhar import configs, integer, models
from jaxhar.data.spec import Splits, Windows
from jaxhar.training import supervised
from jaxhar.training.batches import chunk_of
from jaxhar.training.step import Stepper
from tests.untrained import random_variables, signals, spec_of

SMALL = {"width": 4, "hidden": 4, "depth": 1, "blocks": 1, "heads": 2, "patch": 8, "dropout": 0.0}
X = signals(4, 48, 3)
SPEC, WINDOWS = spec_of(X, 2), Windows(X, np.int32([0, 1, 0, 1]), np.full(4, "a"))


def variants(name):
    """As few settings as hold each value of each switch."""
    fields = [f for f in dataclasses.fields(models.MODELS[name]) if f.name in models.options(name)]
    switches = {
        f.name: (True, False) if f.type is bool else typing.get_args(f.type) for f in fields
    }
    switches = {key: values for key, values in switches.items() if values}
    small = {key: value for key, value in SMALL.items() if key in models.options(name)}
    for index in range(max(map(len, switches.values()), default=1)):
        chosen = {key: values[index % len(values)] for key, values in switches.items()}
        yield pytest.param({"name": name} | small | chosen, id=f"{name}-{index}")


@pytest.mark.parametrize("settings", [one for name in models.MODELS for one in variants(name)])
def test_the_loss_falls_through_the_rounding_where_there_is_an_integer_form(settings):
    module = models.build(settings, 2)
    apply, variables = module.apply, random_variables(module, X.shape[1:])
    if settings.get("front_end") == "mfcc":
        with pytest.raises(integer.NoIntegerForm, match="mfcc"):
            integer.fake_quantised(module, variables, X, SPEC)
    else:
        apply, variables = integer.fake_quantised(module, variables, X, SPEC)
    changes = {"train.batch_size": 4, "train.learning_rate": 0.02}
    config = configs.override(configs.defaults(settings["name"]), changes)
    stage = supervised.classification("train", apply, config, module, SPEC)
    splits = Splits(SPEC, WINDOWS, WINDOWS, WINDOWS)
    member = supervised.classifier(stage, config, splits, 0, variables, [])
    stepper = Stepper(stage, variables)
    step = jax.jit(stepper, compiler_options={"xla_backend_optimization_level": 0})
    state, constants, losses = stepper.start(member), stepper.constants(member, 20), []
    for index in range(20):
        state, loss = step(state, constants, chunk_of(member, np.arange(4)[None], index, 0))
        losses.append(float(loss))
    assert losses[-1] < 0.98 * losses[0]
