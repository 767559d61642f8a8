"""What a study asks, whose work it reproduces, and how we read that work."""

from dataclasses import dataclass
from importlib import import_module


@dataclass(frozen=True)
class OpenPoint:
    """Something that a source leaves open. One choice at each such point is a reading of it."""

    question: str
    closest: str  # the choice that is closest to the text
    others: tuple[str, ...]  # those that a careful reader could also defend
    support: str  # the source's sentence that favours `closest`, and where it stands


@dataclass(frozen=True)
class About:
    """A study's `settings.py` declares this as `ABOUT`. A study with no authors is our own."""

    title: str
    question: str = ""
    authors: str = ""  # short, as in running text
    citation: str = ""
    open_points: tuple[OpenPoint, ...] = ()
    gallery: tuple[str, ...] = ()  # the figures that open the report


def about_study(name: str) -> About:
    settings = import_module(f"popfate.studies.{name}.settings")
    return getattr(settings, "ABOUT", About(name.capitalize()))
