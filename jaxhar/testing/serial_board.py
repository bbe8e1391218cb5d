"""A pseudo-terminal that prints lines as a board on USB does: at a steady rate, but in bursts."""

import contextlib
import os
import threading
import time
import tty
from collections.abc import Callable, Iterator

import numpy as np


@contextlib.contextmanager
def printing(
    line: Callable[[int], str | None], rate_hz: float, burst_s: float = 0.02
) -> Iterator[str]:
    """Gives the port's name. `line` has the text for each sample, or None to pull the cable.

    What nobody reads in time is lost, as on a board.
    """
    board, port = os.openpty()
    tty.setraw(port)
    os.set_blocking(board, False)
    stop, rng = threading.Event(), np.random.default_rng(0)

    def run() -> None:
        began, sent = time.perf_counter(), 0
        while not stop.wait(burst_s * rng.uniform(0.2, 1.8)):
            due = int((time.perf_counter() - began) * rate_hz)
            lines, sent = [line(number) for number in range(sent, due)], due
            if None in lines:
                break
            with contextlib.suppress(BlockingIOError):
                os.write(board, "".join(filter(None, lines)).encode())
        os.close(board)

    (thread := threading.Thread(target=run)).start()
    try:
        yield os.ttyname(port)
    finally:
        stop.set()
        thread.join()
        os.close(port)
