"""From a JAX function to a float TFLite file. Only this module imports TensorFlow."""

from collections.abc import Callable

import tensorflow as tf
from jax.experimental import jax2tf
from jaxtyping import Array

from jaxhar.export.tflite.flatbuffer import Flatbuffer


def convert(
    classify: Callable[[Array], Array], window: tuple[int, int], *, half: bool = False
) -> bytes:
    """A file for one window, of built-in operators. With `half`, its weights are float16."""
    function = tf.function(jax2tf.convert(classify, with_gradient=False), autograph=False)
    concrete = function.get_concrete_function(tf.TensorSpec((1, *window), tf.float32))
    converter = tf.lite.TFLiteConverter.from_concrete_functions([concrete], function)
    if half:
        converter.optimizations = [tf.lite.Optimize.DEFAULT]
        converter.target_spec.supported_types = [tf.float16]
    model = Flatbuffer(converter.convert())
    model.split_long_concatenations()
    return model.pack()
