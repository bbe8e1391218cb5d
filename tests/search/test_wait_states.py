from jaxhar.search.budget import Budget, Cost
from jaxhar.search.sizing import raised_limits
from jaxhar.search.summary import _cost

NINE_MS = Cost(flash_bytes=1024, ram_bytes=1024, cycles=900_000, measured=True)


def test_a_latency_limit_leaves_room_for_wait_states():
    assert Budget(latency_ms=10).overrun(NINE_MS) > 1
    assert raised_limits(Budget(latency_ms=10), NINE_MS) == "--latency_ms=11.26"
    assert Budget(latency_ms=11.26).overrun(NINE_MS) <= 1
    assert Budget(flash_kb=1, ram_kb=1).overrun(NINE_MS) == 1


def test_the_summary_says_how_much():
    budget = Budget(latency_ms=12)
    cost = vars(NINE_MS) | budget.spent(NINE_MS) | {"wait_state_share": 0.25}
    text = _cost({"budget": vars(budget), "cost": cost})
    assert "9.0 of 12 ms" in text
    assert "25% more for flash wait states: 11.2 ms" in text
