"""An estimate of energy and battery life from a count of cycles.

The constants are those that the STORM paper gives for its X-HEEP system (Varaldi, Genta, Manzone
and Vacca 2026, doi:10.3390/electronics15091924). They serve every target, so they compare models,
not chips. A cycle is taken to cost the same energy at any clock.
"""

_JOULES_PER_CYCLE = 9.38e-3 / 100e6  # 9.38 mW at 100 MHz
_ALWAYS_ON_WATTS = 1.00e-3 + 0.25e-3  # the sensor, and the idle system
_REGULATOR_EFFICIENCY = 0.90
_BATTERY_WATT_HOURS = 0.150 * 3.7


def microjoules(cycles: int) -> float:
    return cycles * _JOULES_PER_CYCLE * 1e6


def battery_days(cycles: int, stride_seconds: float) -> float:
    """On 150 mAh at 3.7 V, with `cycles` of work each stride."""
    watts = cycles * _JOULES_PER_CYCLE / stride_seconds + _ALWAYS_ON_WATTS
    return _BATTERY_WATT_HOURS * _REGULATOR_EFFICIENCY / watts / 24
