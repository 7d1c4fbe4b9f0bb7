"""The rate of demand at which delay passes a limit."""

from collections.abc import Callable

_CLOSE_ENOUGH = 0.1
"""Bisection stops once the bracket is this share of its upper end, and then interpolates."""
_MOST_STEPS = 12


def passing_rate(
    delay_at: Callable[[float], float], limit_s: float, ceiling: float
) -> tuple[float, list[tuple[float, float]]]:
    """The rate, and each rate tried with its delay. Above `ceiling` a queue grows without end,
    whatever a short run shows, so the answer is never higher."""
    low, high = 0.0, ceiling
    delays = {low: 0.0}
    while high - low > _CLOSE_ENOUGH * high and len(delays) <= _MOST_STEPS:
        middle = (low + high) / 2
        delays[middle] = delay_at(middle)
        low, high = (middle, high) if delays[middle] <= limit_s else (low, middle)
    if high not in delays:
        delays[high] = delay_at(high)
    rate = high
    if delays[high] > limit_s:
        rate = low + (high - low) * (limit_s - delays[low]) / (delays[high] - delays[low])
    return rate, sorted(delays.items())[1:]
