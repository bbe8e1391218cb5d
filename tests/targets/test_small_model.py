"""The shape of `statnet_uci_har` keeps to its costs, with the stream around it."""

import shutil

import numpy as np
import pytest

from jaxhar import configs
from jaxhar.data.spec import Windows
from jaxhar.export import StreamSettings
from jaxhar.integer.window_statistics import statistics_of_model
from jaxhar.streaming import Policy, whitened
from jaxhar.streaming.steady import Steady
from jaxhar.targets.profiling import stream_cost
from tests.untrained import untrained, untrained_graph

GCC = "arm-none-eabi-gcc"


@pytest.mark.skipif(not shutil.which(GCC), reason="needs Arm's GCC, which .ci/run installs")
def test_it_fits_8_kb_of_flash_2_kb_of_ram_and_50_000_cycles():
    pytest.importorskip("unicorn", reason="needs the 'sim' extra")
    config = configs.load("statnet_uci_har")
    sizes = {key: config.model[key] for key in ("filters", "size", "stride", "hidden")}
    graph, spec, counts = untrained_graph("statnet", 64, 6, 6, **sizes)
    x = untrained("statnet", 64, 6, 6, **sizes)[-1]
    windows = Windows(x, np.arange(len(x)) % 6, np.arange(len(x)) % 5)
    check = whitened.fit(statistics_of_model(graph), windows, 6, config.stream.unfamiliar)
    settings = StreamSettings(1, 0.7, policy=Policy(steady=Steady(0.9, 0.03), whitened=check))
    cost = stream_cost(graph, spec, counts[:1], settings, "cortex-m4", 100, cc=GCC, cflags="-Os")
    assert cost.flash_bytes <= 8192 and cost.ram_bytes <= 2048 and cost.cycles <= 50_000
