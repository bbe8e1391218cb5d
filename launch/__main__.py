"""`jaxhar VERB ...`, the installed form of `python -m launch.VERB ...`."""

import runpy
import sys

import jaxhar

VERBS = {
    "record": "Record logs from a board's serial port",
    "inspect": "Show how a file or folder of logs is understood",
    "review": "Look at suspect recordings in the browser, and mend them",
    "fit": "Find, train and export the best model that fits a chip",
    "train": "Train all seeds, quantise and score",
    "evaluate": "Score a run on its test people, under sensor faults, or on other logs",
    "compare": "Score two runs on the same recordings",
    "predict": "Label each window of a recording",
    "export": "Write and check C, an X-HEEP application or TFLite models",
    "verify": "Check a board's decisions and its sensor against this computer",
    "profile": "Count cycles, flash and RAM on a simulated core",
    "pretrain": "Learn from recordings with no labels",
    "sweep": "Train a grid of settings, folds and seeds",
    "report": "Write one HTML page for a run or a sweep",
}


def main() -> None:
    verb = sys.argv[1] if len(sys.argv) > 1 else "--help"
    if verb in VERBS:
        del sys.argv[1]
        runpy.run_module(f"launch.{verb}", run_name="__main__", alter_sys=True)
        return
    if verb in ("--version", "version"):
        print(f"jaxhar {jaxhar.__version__}")
        return
    rows = "\n".join(f"  {name:<9} {summary}" for name, summary in VERBS.items())
    usage = (
        f"Usage: jaxhar VERB [flags], or jaxhar --version\n\n{rows}\n\n"
        "`jaxhar VERB --help` lists a verb's flags."
    )
    if verb not in ("-h", "--help", "help"):
        sys.exit(f"error: there is no verb '{verb}'.\n\n{usage}")
    print(usage)


if __name__ == "__main__":
    main()
