"""Writes one self-contained HTML page for a run or a sweep.

jaxhar report --workdir=DIR [--out=FILE.html]

Faults and cycles appear once `evaluate --faults` and `profile` have been run.
"""

from absl import flags

from launch import command

_WORKDIR = flags.DEFINE_string("workdir", None, "The folder of a run or a sweep.", required=True)
_OUT = flags.DEFINE_string("out", None, "The page's file. The default is <workdir>/report.html.")
flags.adopt_module_key_flags(command)


def main(arguments: list[str]) -> command.Result:
    from jaxhar.report import page

    command.no_arguments(arguments)
    path = page.write(_WORKDIR.value, _OUT.value)
    return {"report": str(path)}, f"Wrote {path}. Open it in a browser."


if __name__ == "__main__":
    command.run(main)
