"""Numbers as a plain sentence has them: rounded, and with words for how sure they are."""

import math
from collections.abc import Iterable

from popfate.inference.posterior import Estimate

# Chances from which an outcome is called very probable, and probable: odds of 9 and of 2 to 1.
_VERY, _PROBABLE = 0.9, 0.66
_NOTICEABLE = 1.2  # the factor by which a size must change to be called up or down


def about(number: float) -> str:
    """Round to two significant digits."""
    rounded = float(f"{number:.2g}")
    return f"{rounded:,.0f}" if 10 <= abs(rounded) < 1e12 else f"{rounded:g}"


def between(found: Estimate) -> str:
    """Give the ends of an interval, with more digits if two would not tell them apart."""
    if about(found.lower) != about(found.upper):
        return f"between {about(found.lower)} and {about(found.upper)}"
    return f"between {found.lower:,.5g} and {found.upper:,.5g}"


def roughly(chance: float) -> str:
    if chance < 0.01:
        return "under 1%"
    return "over 99%" if chance > 0.99 else f"about {chance:.0%}"


def will(chance: float, verb: str) -> str:
    """Say how likely something is, as in "will probably not last"."""
    if max(chance, 1 - chance) < _PROBABLE:
        return f"may or may not {verb}"
    very = "very " * (max(chance, 1 - chance) >= _VERY)
    return f"will {very}probably {'not ' * (chance < 0.5)}{verb}"


def compared(size: float, before: float, when: str) -> str:
    """Set a size against an earlier one, as in ", down from about 20 now"."""
    if math.isnan(before):
        return ""
    if size > _NOTICEABLE * before or before > _NOTICEABLE * size:
        return f", {'up' if size > before else 'down'} from about {about(before)} {when}"
    return f", much as {when}"


def joined(words: Iterable[str]) -> str:
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last
