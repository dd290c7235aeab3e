"""Numbers as the report prints them. This is the only place where anything is rounded."""

import math
from collections.abc import Iterable
from decimal import ROUND_HALF_UP, Context, Decimal

MINUS = "−"
ABSENT = "–"
_MOST_DECIMALS = 12
_CONTEXT = Context(prec=400, rounding=ROUND_HALF_UP)


def _decimal(value: float) -> Decimal:
    # Thirteen digits drop binary noise, so that 0.6375 is the tie that it is on paper.
    return Decimal(f"{value:.13g}")


def _rounded(value: Decimal, decimals: int) -> Decimal:
    return value.quantize(Decimal(1).scaleb(-decimals), context=_CONTEXT)


def fixed(value: float, decimals: int, apart_from: Iterable[float] = ()) -> str:
    """Ties round away from zero, as in SAS.

    Digits are added until the figure is on its true side of each value in `apart_from`.
    """
    if math.isnan(value):
        return ABSENT
    if math.isinf(value):
        return "∞" if value > 0 else f"{MINUS}∞"
    exact, lines = _decimal(value), [_decimal(line) for line in apart_from if math.isfinite(line)]
    while decimals < _MOST_DECIMALS and any(
        _rounded(exact, decimals).compare(line) != exact.compare(line) for line in lines
    ):
        decimals += 1
    shown = _rounded(exact, decimals)
    if exact and not shown and 0 in lines:
        return significant(value, 2)
    return f"{shown if shown else abs(shown):,f}".replace("-", MINUS)


def significant(value: float, digits: int = 7) -> str:
    if not math.isfinite(value):
        return fixed(value, 0)
    return f"{value + 0.0:.{digits}g}".replace("-", MINUS)


def ratio(value: float, apart_from: Iterable[float] = ()) -> str:
    """Three decimals near 1, and three significant digits further off."""
    if value == 0 or not math.isfinite(value):
        return fixed(value, 0)
    if not 1e-5 <= abs(value) < 1e6:
        return significant(value, 3)
    power = math.floor(math.log10(abs(value)))
    return fixed(value, max(3 - power if power >= 0 else 2 - power, 0), apart_from)


def p_value(value: float, decimals: int, alpha: float) -> str:
    least = 10.0**-decimals
    if value < least <= alpha:
        return f"<{fixed(least, decimals)}"
    if 1 - least < value < 1 - 1e-12:
        return f">{fixed(1 - least, decimals)}"
    if value < least:
        return significant(value, 3)
    return fixed(value, decimals, [alpha])


def amount(value: float) -> str:
    """A count, or person-time."""
    return fixed(value, 0 if float(value).is_integer() else 2, [0])


def decimals_for(size: float, digits: int, least: int) -> int:
    """The decimal places that show a number of this size to so many significant digits."""
    if not 0 < size < math.inf:
        return least
    return min(max(digits - 1 - math.floor(math.log10(size)), least), _MOST_DECIMALS - 2)


def level(value: float) -> str:
    return f"{100 * value:.10g}%"
