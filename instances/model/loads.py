"""Demands and a capacity as integers, so that a full route is never a rounding error too heavy."""

import math
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from instances import arrays, tolerances
from instances.arrays import Ints
from instances.errors import InputError, real, warn


def _simple_fraction(value: float, error: float, largest: float) -> Fraction | None:
    """The fraction within this error, if its denominator is too small for that to be chance."""
    most = int(min(largest, math.sqrt(tolerances.FRACTION_CHANCE / error)))
    fraction = Fraction(value).limit_denominator(max(1, most))
    return fraction if fraction and most > 1 and abs(fraction - Fraction(value)) <= error else None


def exact(number: Any, *, fractions: bool = True) -> Fraction:
    """The short decimal or simple fraction that a float stands for, within its type's precision."""
    if isinstance(number, Fraction | Decimal):
        return Fraction(number)
    if isinstance(number, int | np.integer):
        return Fraction(int(number))
    value, is_narrow = float(number), isinstance(number, np.float32 | np.float16)
    if value.is_integer():
        return Fraction(int(value))
    # Fifteen digits are what a float holds of a decimal, so 0.1 + 0.2 counts as 0.3.
    digits = np.finfo(number).precision if is_narrow else 15
    error = abs(value) * (float(np.finfo(number).eps) if is_narrow else tolerances.DIGITS_ERROR)
    decimal = Decimal(f"{value:.{digits}g}")
    is_near = not is_narrow or abs(float(decimal) - value) <= error
    if not (is_near and len(decimal.as_tuple().digits) <= digits - 2) and fractions and error:
        fraction = _simple_fraction(value, error, tolerances.LARGEST_DENOMINATOR)
        if fraction is not None:
            return fraction
    return Fraction(decimal if is_near else Decimal(str(number)))


def _rounded_from(load: Fraction) -> Fraction | None:
    """The load itself if it is simple, or else the simple number that it may be a rounding of."""
    if load.denominator <= tolerances.DOUBTFUL_DENOMINATOR:
        return load
    _, digits, exponent = Decimal(f"{float(load):.15g}").as_tuple()
    if len(digits) < tolerances.DOUBTFUL_DIGITS:
        return load
    error = max(10.0 ** int(exponent) / 2, float(load) * float(np.finfo(np.float32).eps))
    simple = load.limit_denominator(tolerances.DOUBTFUL_DENOMINATOR)
    return simple if abs(simple - load) <= error else None


def _warn_if_undecided(loads: list[Fraction]) -> None:
    """The capacity is the last."""
    doubts = []
    for place, load in enumerate(loads):
        if (simple := _rounded_from(load)) is None:
            return
        if load < simple if place == len(loads) - 1 else load > simple:
            doubts.append(f"{float(load):.15g} may be {simple} rounded")
    if doubts:
        warn(
            f"the digits given cannot decide whether a full route fits: {doubts[0]}, but is taken "
            "as written; give demands and capacity as whole numbers"
        )


def integer_loads(demands: Any, capacity: Any, size: int) -> tuple[Ints, int | None, int]:
    """Demands and capacity times the factor that makes them whole, and that factor."""
    values = arrays.finite_array(demands, (size,), "demands")
    if values.min() < 0:
        raise InputError(f"node {values.argmin()} has the negative demand {values.min():g}")
    if capacity is not None and real(capacity, "the capacity") == math.inf:
        capacity = None
    if capacity is not None and not capacity >= 0:
        raise InputError(f"the capacity must be zero or more, not {capacity}")
    loads: list[Any] = [*values.tolist(), capacity or 0]
    scale = 1
    if not arrays.is_whole(arrays.as_floats(loads, "the capacity")):
        typed = demands if isinstance(demands, list | tuple) else np.asarray(demands)
        for fractions in (True, False):
            loads = [exact(load, fractions=fractions) for load in (*typed, capacity or 0)]
            scale = math.lcm(*(load.denominator for load in loads))
            if all(10**400 % load.denominator == 0 for load in loads):
                scale = next(10**power for power in range(401) if 10**power % scale == 0)
            if scale * max(sum(loads[:-1]), loads[-1]) <= tolerances.LARGEST_LOAD:
                break
        if capacity is not None and sum(loads[:-1]) > loads[-1]:
            _warn_if_undecided(loads)
    *whole, limit = (int(load * scale) for load in loads)
    most = max(sum(whole), limit)
    if most > tolerances.LARGEST_LOAD or scale > tolerances.LARGEST_TOTAL:
        raise InputError(
            "demands and capacity have too many digits to add exactly: they reach "
            f"{Decimal(most):.3g} steps of {Decimal(1) / scale:g}, and the limits are 2^53 steps "
            f"of {1 / tolerances.LARGEST_TOTAL:g} or more; round them"
        )
    whole_loads = arrays.frozen(np.array(whole, dtype=np.int64))
    return whole_loads, None if capacity is None else limit, scale
