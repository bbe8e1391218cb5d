"""What a search leaves behind, from which its final run can be made or resumed."""

import dataclasses
from typing import Any

import numpy as np

from jaxhar import metrics
from jaxhar.search import schedule
from jaxhar.search.ranking import Result
from jaxhar.search.rounds import Search
from jaxhar.search.sizing import CHECK

_USUAL_FINAL_S = 120
_LEAST_FINAL = 0.15


def _row(result: Result, chosen: bool) -> dict[str, Any]:
    return {
        "name": result.candidate.name,
        "macro_f1": result.score(),
        "interval": metrics.mean_interval(list(result.per_person.values()), result.score()),
        "folds": len(result.folds),
        "params": result.params,
        "macs": result.macs,
        "cost": result.cost,
        "chosen": chosen,
    }


def choice_of(search: Search, best: Result, time_left_s: float) -> dict[str, Any]:
    """The final run's config changes, cheaper ones in case it proves too large, and the record."""
    share = min(max(time_left_s / _USUAL_FINAL_S, _LEAST_FINAL), 1)
    ranked = sorted(search.results.values(), key=lambda one: (-len(one.folds), -one.score()))
    confusions = [fold["confusion"] for fold in best.folds.values()]
    bare = search.no_gyroscope
    checks = search.sizing.checks_for(best.candidate)
    ways = [(best.candidate, check) for check in checks]
    ways += [(one, checks[-1]) for one in search.smaller(best.candidate)]
    first, *fallbacks = (
        schedule.final(one, search.data, search.fixed, share) | {CHECK: check}
        for one, check in ways
    )
    return {
        "changes": first,
        "fallbacks": fallbacks if search.budget.limits else [],
        "search": {
            "chosen": _row(best, chosen=True),
            "trials": [_row(one, chosen=one is best) for one in ranked],
            "forest_macro_f1": search.forest.score() if search.forest else None,
            "no_gyroscope": bare
            and {"macro_f1": bare.score(), "channels": bare.candidate.channels},
            "cheaper_check": checks[0] != search.sizing.checks[0],
            "cost_unit": "cycles" if search.budget.limits else "multiply-accumulates",
            "by_people": bool(search.data.folds[0]),
            "confusion": np.sum(confusions, axis=0).tolist(),
            "cut_short": search.cut_short or share < 1,
            "data": dataclasses.asdict(search.data),
        },
    }
