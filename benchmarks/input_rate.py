"""What `export --input_rate_hz` costs a run: in its score, and in Cortex-M4 cycles for a sample.

    python -m benchmarks.input_rate RUN

The test recordings are interpolated up to each rate, so they hold no motion above their own band.
"""

import argparse
import tempfile
from pathlib import Path

import sklearn.metrics

from jaxhar import runs, targets
from jaxhar.data import resample
from jaxhar.export import SensorSettings, export_c

MAIN = """
#include "har_stream.h"
#include "board.h"
static har_stream stream;
static har_decision decision;
int16_t sample[HAR_CHANNELS];
int main(void)
{
    jaxhar_mark(0);
    for (int i = 0; i < HAR_WINDOW - 1; i++) har_stream_push(&stream, sample, 0, &decision);
    jaxhar_mark(1);
    return 0;
}
"""


def cycles(run: runs.Run, sensor: SensorSettings) -> float:
    """Of a push that makes no decision, with the loop around it. By GCC at -Os, and estimated."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = export_c(run, Path(scratch, "har"), sensor=sensor).folder
        (folder / "main.c").write_text(MAIN)
        sources = sorted(folder.glob("*.c"))
        firmware = targets.build("cortex-m4", sources, ["-Os"], cc="arm-none-eabi-gcc")
    first, last = targets.run(firmware).marks
    return last.since(first).cycles / (run.spec.window - 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run")
    run = runs.load(parser.parse_args().run)
    print("| Input | Macro-F1 | Cycles for a sample |")
    for rate_hz in (run.spec.rate_hz, 52, 104, 119, 200):
        sensor = SensorSettings(input_rate_hz=rate_hz)
        logs = [resample(each, rate_hz) for each in run.data().streams["test"]]
        rows = runs.predict(run, logs, sensor=sensor).decisions
        truth, said = [row.truth for row in rows], [row.label for row in rows]
        score = sklearn.metrics.f1_score(truth, said, average="macro")
        print(f"| {rate_hz:g} Hz | {score:.3f} | {cycles(run, sensor):.0f} |", flush=True)


if __name__ == "__main__":
    main()
