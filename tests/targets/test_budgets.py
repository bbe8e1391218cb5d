"""Guards the counts that `benchmarks/` prints. Each run is also checked bit for bit."""

import pytest

from jaxhar.testing import budgets

pytest.importorskip("ziglang", reason="needs the 'sim' extra")


@pytest.mark.parametrize("row", budgets.ROWS, ids=str)
def test_within_its_budget(row):
    if not row.build.is_installed:
        pytest.skip(f"needs the tools for {row.build}, which .ci/run installs")
    assert 0 < budgets.figure(row) <= row.limit


@pytest.mark.parametrize("target", ["cortex-m4", "cv32e40p"])
def test_an_odd_width_is_no_cliff(target):
    rise, _ = budgets.steepest(budgets.cycles_per_mac("cnn", target, [40, 41], window=16))
    assert rise < budgets.CLIFF
