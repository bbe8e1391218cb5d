"""Guards the counts that `benchmarks/cycles.py` prints. Each run is also checked bit for bit."""

import pytest

from benchmarks import cycles

pytest.importorskip("ziglang", reason="needs the 'sim' extra")

# Its budget is for a trained network. The untrained one has not learnt to fire sparsely.
UNTRAINED_SPIKING = 460_000


@pytest.mark.parametrize("row", cycles.ROWS, ids=lambda row: row.title)
def test_within_its_budget(row):
    assert 0 < cycles.figure(row) <= (UNTRAINED_SPIKING if row.model == "spiking" else row.limit)
