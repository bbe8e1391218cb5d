"""From a run to a folder of TFLite files and the sources that firmware needs beside them."""

import dataclasses
import json
import logging
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxhar.arrays import PerClass
from jaxhar.data.spec import DataSpec, Splits
from jaxhar.export.folder import Files, write_folder
from jaxhar.export.names import check_name
from jaxhar.export.render import render
from jaxhar.export.tflite.child import Child, versions
from jaxhar.export.tflite.forms import check_layers
from jaxhar.export.tflite.operators import MICRO_METHODS
from jaxhar.export.tflite.options import Options
from jaxhar.export.tflite.result import Built
from jaxhar.metrics import macro_f1
from jaxhar_datasets.errors import UserError, require_extra

if TYPE_CHECKING:
    from jaxhar.runs import Run

_VERSION = 1
_MOST_LOST = {"float32": 0.005, "float16": 0.005, "int8": 0.02}
_MOST_ERROR = {"float32": 0.02, "float16": 0.05, "int8": 0.5}  # of the logits' spread
_GOLDEN_SLACK = 0.01  # of the golden logits' range
_FEWEST_COUNTS = {"int8": 3, "int16": 16}
_LITERT_SLACKS = 3  # golden logits from LiteRT are further from a board's, as it rounds otherwise
_RUNTIMES = {"litert_macro_f1": "LiteRT", "micro_macro_f1": "TFLite Micro"}
_NO_MICRO = (
    "Not checked in TFLite Micro, whose interpreter is not installed (it is built only for Linux "
    "on x86-64). The golden logits are LiteRT's. Run the example on your board: it checks them, "
    "and prints the arena in use."
)
_log = logging.getLogger(__name__)


@dataclasses.dataclass(frozen=True)
class TFLiteExport:
    """What was written. `description` is the content of `NAME.json`."""

    folder: Path
    files: tuple[str, ...]
    description: dict[str, Any]

    def summary(self) -> str:
        """Sizes and scores, for people."""
        about = self.description
        rows = [["", "bytes", *_RUNTIMES.values()]]
        for kind, model in about["models"].items():
            scores = (f"{model[key]:.4f}" if key in model else "-" for key in _RUNTIMES)
            rows.append([f"{about['name']}_{kind}.tflite", f"{model['bytes']:,}", *scores])
        width = max(len(row[0]) for row in rows)
        lines = (
            f"Wrote {len(self.files)} files to {self.folder}.",
            f"Macro-F1 on {about['checked_windows']:,} windows of {about['checked_on']}, "
            f"where the JAX model has {about['jax_macro_f1']:.4f}:",
            *(f"  {row[0]:<{width}}" + "".join(f"{cell:>14}" for cell in row[1:]) for row in rows),
            f"Float32 logits are within {about['float32_logit_error']:.1e} of JAX's.",
            f"The integer model takes {about['input_dtype']} and has {about['activation_bits']}-bit"
            f" activations (--precision={about['precision']}).",
            _arena_line(about),
        )
        return "\n".join(lines)


def _arena_line(about: dict[str, Any]) -> str:
    advice = f"Give it an arena of {about['arena_bytes']:,} bytes"
    if about["smallest_arena_bytes"] is None:
        return f"{advice}, which is an estimate.\n{_NO_MICRO}"
    return f"{advice}; the smallest that runs here is {about['smallest_arena_bytes']:,}."


def _data(run: "Run") -> tuple[Splits, str]:
    try:
        return run.data(), "the test subjects"
    except (UserError, OSError) as error:
        _log.warning(f"Using the run's training samples throughout, as its data is gone: {error}")
        return Splits(run.spec, run.samples, run.samples, run.samples), "the training subjects"


def _description(built: Built, spec: DataSpec, name: str) -> dict[str, Any]:
    keys = ("classes", "channels", "rate_hz", "window", "stride", "gravity")
    meaning = {key: getattr(spec, key) for key in keys}
    return {"version": _VERSION, "name": name} | meaning | built.interface | built.checks


def _files(built: Built, description: dict[str, Any]) -> Files:
    name = description["name"]
    slack = max(
        _FEWEST_COUNTS[description["output_dtype"]],
        round(_GOLDEN_SLACK * np.ptp(built.golden_logits.astype(int))),
    )
    values: dict[str, Any] = description | {
        "model": np.frombuffer(built.files["int8"], np.uint8),
        "methods": [MICRO_METHODS[kind] for kind in description["operators"]],
        "golden_window": built.golden_window,
        "golden_logits": built.golden_logits,
        "golden_slack": slack if description["smallest_arena_bytes"] else _LITERT_SLACKS * slack,
    }
    return {
        **{f"{name}_{kind}.tflite": content for kind, content in built.files.items()},
        f"{name}.json": json.dumps(description, indent=2) + "\n",
        f"{name}.h": render("tflite/api.h", **values),
        f"{name}_model.cc": render("tflite/model.cc", **values),
        f"{name}_op_resolver.h": render("tflite/resolver.h", **values),
        f"{name}_golden.h": render("tflite/golden.h", **values),
        f"example/{name}_main.cc": render("tflite/example.cc", **values),
    }


def _check_against(expected: PerClass, built: Built) -> None:
    """Raises unless each file follows the run's own logits, which share nothing with the files."""
    spread = float(np.std(expected - expected.mean(1, keepdims=True)))
    for (kind, runtime), logits in built.logits.items():
        error = float(np.sqrt(np.mean(np.square(logits - expected))))
        if not error <= _MOST_ERROR[kind] * spread:
            narrow = kind == "int8" and built.interface["precision"] != "int16"
            raise UserError(
                f"The {kind} file does not give the run's logits in {runtime}: they differ by "
                f"{error:.2g}, where classes differ by {spread:.2g}. Nothing was written. "
                f"Try {'--precision=int16 or ' * narrow}--to=c."
            )


def _warn_of_losses(description: dict[str, Any]) -> None:
    for kind, model in description["models"].items():
        lost = description["jax_macro_f1"] - min(model[key] for key in _RUNTIMES if key in model)
        if lost > _MOST_LOST[kind]:
            narrow = kind == "int8" and description["precision"] != "int16"
            remedy = "--precision=int16 or --to=c" if narrow else "--to=c"
            _log.warning(f"The {kind} file loses {lost:.3f} of macro-F1. Try {remedy}.")


def export_tflite(
    run: "Run",
    out: Path | str,
    name: str = "har",
    *,
    precision: str = "auto",
    per_tensor_dense: bool = False,
) -> TFLiteExport:
    """Exports a trained run. Nothing is written until each file has run on every test window.

    Args:
        precision: Of the integer file: "int8", "mixed" (8-bit input, 16-bit activations), "int16",
            or "auto" for the first of those that is good enough on the validation subjects.
        per_tensor_dense: Give each dense layer's weights one scale, for older runtimes.
    """
    from jaxhar.runs import as_run

    check_name(name)
    run = as_run(run)
    options = Options(precision, per_tensor_dense)
    check_layers(run.module, (run.spec.window, len(run.spec.channels)))
    require_extra("tflite", "tensorflow", "ai_edge_litert")
    data, source = _data(run)
    with Child() as child:
        built = child.call(
            "jaxhar.export.tflite.build:build", run.module, run.variables(), data, options
        )
    expected = run.logits(data.test.x)
    _check_against(expected, built)
    description = _description(built, run.spec, name) | {
        "jax_macro_f1": macro_f1(data.test.y, expected.argmax(1)),
        "checked_on": source,
        "per_tensor_dense": per_tensor_dense,
        "made_with": versions(),
    }
    files = _files(built, description)
    write_folder(Path(out).expanduser(), name, "tflite", files)
    _warn_of_losses(description)
    return TFLiteExport(Path(out).expanduser(), tuple(files), description)
