"""Opens a page on which to look at logs, worst first, and to relabel, trim, turn or leave them out.

Usage: jaxhar review PATH [--workdir=RUN] [--http_port=N] [--json]

Changes go to the folder's jaxhar.toml, and the logs are never touched. With --json there is no
page, only the findings.
"""

import contextlib
import sys
import webbrowser

from absl import flags

from launch import command, reader_flags

_WORKDIR = flags.DEFINE_string("workdir", None, "A run, to propose labels for logs that lack them.")
_HTTP_PORT = flags.DEFINE_integer("http_port", 0, "The page's port. The default is a free one.")
flags.adopt_module_key_flags(command)
flags.adopt_module_key_flags(reader_flags)


def main(arguments: list[str]) -> command.Result:
    path, options = reader_flags.path(arguments), reader_flags.options()

    from jaxhar.review import server, views
    from jaxhar.review.desk import Desk

    if not flags.FLAGS.json:
        server.page_files()  # a missing library is said before the long work
    if _WORKDIR.value:
        from jaxhar import runs
        from jaxhar.runs import new_logs

        run = runs.load(_WORKDIR.value)
        desk = Desk(path, new_logs.options_for(run, options), new_logs.forms_of(run))
    else:
        run, desk = None, Desk(path, options)
    if flags.FLAGS.json:
        return views.findings(desk), ""
    with server.Server(desk, run, _HTTP_PORT.value) as serving:
        found = f"{len(desk.suspects)} suspect(s) and {len(desk.doubts)} doubt(s)"
        line = f"{found} in {len(desk.logs)} log(s). Open {serving.url} and stop with Ctrl-C."
        print(line, file=sys.__stdout__, flush=True)
        if sys.stdin and sys.stdin.isatty():
            with contextlib.suppress(webbrowser.Error):
                if type(browser := webbrowser.get()) is not webbrowser.GenericBrowser:
                    browser.open(serving.url)  # a generic one would take over this terminal
        with contextlib.suppress(KeyboardInterrupt):
            serving.serve_forever()
    return {}, f"Your changes are in {desk.path}." if desk.can_undo else "Nothing was changed."


if __name__ == "__main__":
    command.run(main)
