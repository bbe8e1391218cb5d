"""Lists the public interface, a line for each fact. Run it to print the checkout's own."""

import dataclasses
import importlib
import inspect
import json
import re
import subprocess
import sys

PACKAGES = [
    *(f"jaxhar.{name}" for name in ("configs", "data", "export", "export.tflite", "integer")),
    *(f"jaxhar.{name}" for name in ("integer.ops", "layers", "models", "report.page", "runs")),
    *("jaxhar", "jaxhar.search", "jaxhar.streaming"),
    *("jaxhar.sweeps", "jaxhar.targets", "jaxhar.training", "jaxhar_datasets.files"),
]
SHOWN_IN_DOCS = {
    "jaxhar.configs.base": ["defaults"],
    "jaxhar.export.c": ["CExport", "export_c", "write_c"],
    "jaxhar.export.xheep": ["XheepExport", "export_xheep"],
    "jaxhar.models.base": ["Classifier", "Logits", "Signals"],
    "jaxhar.models.registry": ["MODELS"],
    "jaxhar.runs.prediction": ["Decision", "Prediction", "predict"],
    "jaxhar.runs.run": ["Run", "load"],
    "jaxhar_datasets.catalogue": ["describe", "load"],
    "jaxhar_datasets.errors": ["UserError"],
    "jaxhar_datasets.files.options": ["ReadOptions"],
    "jaxhar_datasets.recording": ["Interval", "Recording"],
}
# Each verb's flags are defined in a process of their own, as verbs share names.
FLAGS = """
import importlib, json, os, sys
from absl import flags
from launch.__main__ import VERBS
for verb in VERBS:
    if os.fork() == 0:
        module = importlib.import_module(f"launch.{verb}")
        for flag in flags.FLAGS.get_key_flags_for_module(module):
            print(f"flag {verb} --{flag.name} = {json.dumps(flag.default)}")
            for choice in getattr(flag.parser, "enum_values", ()):
                print(f"flag {verb} --{flag.name} takes {choice}")
        sys.stdout.flush()
        os._exit(0)
    os.wait()
"""


def arguments(name, function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return
    for place, each in enumerate(p for p in parameters if p.name not in ("parent", "self")):
        at = "" if each.kind == each.KEYWORD_ONLY or each.name == "name" else f" at {place}"
        plain = isinstance(each.default, str | int | float | tuple | None)
        default = f" = {each.default!r}" if plain else ""
        yield f"argument {name}({each.name}){at}"
        if each.default is not each.empty:
            yield f"optional {name}({each.name}){default}"


def members(name, value):
    yield f"name {name}"
    if not getattr(value, "__module__", "").startswith("jaxhar") or not callable(value):
        return
    yield from arguments(name, value)
    if inspect.isclass(value):
        fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
        own = [key for key in vars(value) if re.match("[a-z]", key)]
        for key in {*own, *(field.name for field in fields)} - {"parent", "scope"}:
            yield f"name {name}.{key}"
            if inspect.isfunction(vars(value).get(key)):
                yield from arguments(f"{name}.{key}", getattr(value, key))


def surface():
    from jaxhar import configs, models, sweeps, targets
    from jaxhar_datasets import catalogue

    for path, names in [*((package, None) for package in PACKAGES), *SHOWN_IN_DOCS.items()]:
        module = importlib.import_module(path)
        for name in names or module.__all__:
            yield from members(f"{path}.{name}", getattr(module, name))
    for model in ("forest", *models.MODELS):
        for key, value in configs.flatten(configs.defaults(model)).items():
            owner = f" of {model}" if key.startswith("model.") else ""
            yield f"key {key}{owner} = {json.dumps(value)}"
    yield from (f"config {name}" for name in (*configs.names(), *sweeps.names()))
    yield from (f"data {name}" for name in catalogue.NAMES)
    yield from (f"target {name}" for name in targets.TARGETS)
    yield from subprocess.check_output([sys.executable, "-c", FLAGS], text=True).splitlines()


if __name__ == "__main__":
    print("\n".join(sorted(set(surface()))))
