"""Criteria A2, A3, A4, C1, D and E of the IUCN Red List (version 3.1), from draws of sizes."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from popfate.arrays import Array
from popfate.inference.chances import chances_of
from popfate.inference.posterior import summary_of
from popfate.questions.red_list.periods import Periods
from popfate.questions.totals import Total, filled_in
from popfate.tables.contents.counts import Counts

NOTE = (
    "An aid to an assessment, and not one. The criteria are about the mature individuals of a "
    "whole taxon, so the counts are taken to be of all of those, with no immigrants. Criteria A1, "
    "B, C2 and D2 need more than counts."
)
CATEGORIES = ("CR", "EN", "VU")
_OF_DECLINE = ("A2", "A3", "A4")
CRITERIA = (*_OF_DECLINE, "C1", "D", "E")
DECLINES, _RISKS = np.array([0.8, 0.5, 0.3]), np.array([0.5, 0.2, 0.1])
_SMALL, _CONTINUING = np.array([250, 2500, 10_000]), np.array([0.25, 0.2, 0.1])
_VERY_SMALL = np.array([50, 250, 1000])
_LEAST_COVERED = 1 / 5  # of a window: a trend is not stretched further than this
_MOSTLY_FILLED = 0.25  # a share of the total that is not counted, and could move a category

Entry = dict[str, Any]


class Course(NamedTuple):
    """One population's sizes. Path p goes on from draw p // `each` of the past, or one like it."""

    past: Array  # by `Periods.past`, and draw
    future: Array  # by `Periods.ahead`, and path
    lost: Array  # by path and category: whether it has died out within criterion E's period


class UnsupportedError(Exception):
    """The counts cannot support a criterion. The message says why."""


@dataclass(frozen=True)
class Assessor:
    counts: Counts
    periods: Periods
    each: int  # paths that share their parameters
    certain: bool = False  # whether all do
    in_individuals: bool = True  # whether sizes are on the scale of the releases
    averaged: bool = False

    def red_list(self, courses: Iterable[Course], ahead: Course | None = None) -> Entry:
        """Assess each series and their total. Adds to the counts' warnings.

        The total's future is that of `ahead`, or else that of the series together.
        """
        labels, periods = self.counts.labels, self.periods
        past, future, lost = Total(self.averaged), Total(self.averaged), np.array(True)
        series, middles = [], []
        for number, course in enumerate(courses):
            series.append(self._entry(labels[number], course, np.array([number])))
            past.add(course.past)
            future.add(course.future)
            middles.append(np.median(course.past, axis=1))
            lost = lost & course.lost
        whole, every = Course(past.value, future.value, lost), np.arange(len(labels))
        whole = ahead._replace(past=whole.past) if ahead else whole
        total = series[0] if len(labels) == 1 else self._entry("total", whole, every)
        total = self._with_further_criteria(total | {"name": "total"}, whole, every)
        self.counts.warnings.extend(self._warnings(total, np.array(middles)))
        return {
            "note": NOTE,
            "generation_time": periods.generation,
            "window": [periods.now - periods.window, periods.now],
            "decline_years": periods.window / periods.year,
            "risk_years": _named(periods.risks / periods.year),
            "series": series,
            "total": total,
        }

    def _entry(self, name: str, course: Course, members: Array) -> Entry:
        entry: Entry = {"name": name} | dict.fromkeys(["decline", "since", "A2", "E", "p_extinct"])
        reasons = {}
        try:
            since, then = self._start(course, members, self.periods.window)
            decline = 1 - course.past[-1] / then
            entry |= {"decline": summary_of(decline), "since": since}
            entry["A2"] = _chances(decline[:, None] >= DECLINES)
        except UnsupportedError as why:
            reasons["A2"] = str(why)
        try:
            self._need_true_sizes()
            if self._surveyed(members).size < 2 and not self.certain:
                raise UnsupportedError("It has only one survey.")
            risks = chances_of(course.lost, self.each, self.certain)
            entry |= {"E": _chances(risks.at_least(_RISKS)), "p_extinct": _named(risks.mean)}
        except UnsupportedError as why:
            reasons["E"] = str(why)
        return entry | {"reasons": reasons}

    def _with_further_criteria(self, entry: Entry, course: Course, members: Array) -> Entry:
        entry = entry | dict.fromkeys(["projected_decline", "A3", "A4", "C1", "D"])
        entry |= {"size": summary_of(course.past[-1]), "reasons": dict(entry["reasons"])}
        for name, meets in {"A3": self._a3, "A4": self._a4, "C1": self._c1, "D": self._d}.items():
            try:
                entry[name] = _chances(meets(course, members))
            except UnsupportedError as why:
                entry["reasons"][name] = str(why)
        if entry["A3"]:
            entry["projected_decline"] = summary_of(1 - self._ahead(course, self.periods.reach))
        # Until the share that is counted is known, the criteria on size can only be conditional.
        complete = self.counts.fraction_known or not self.counts.sampled
        sure = _likeliest(entry, CRITERIA if complete else _OF_DECLINE)
        return entry | sure | {"if_all_are_counted": _likeliest(entry, CRITERIA)}

    def _a3(self, course: Course, members: Array) -> Array:
        self._need_cover(members, self.periods.reach)
        if np.median(course.future[0]) < self._least:
            raise UnsupportedError("None is left now, so there is no decline to project.")
        return 1 - self._ahead(course, self.periods.reach)[:, None] >= DECLINES

    def _a4(self, course: Course, members: Array) -> Array:
        """Take the worst of the windows that begin in the past and end in the future."""
        self._start(course, members, self.periods.window)  # it needs all that A2 does
        draws = np.arange(course.future.shape[1]) // self.each % course.past.shape[1]
        kept = []
        for shift in self.periods.shifts:
            then = self._start(course, members, self.periods.window - shift, check=False)[1]
            kept.append((course.past[-1] / then)[draws] * self._ahead(course, shift))
        return 1 - np.min(kept, axis=0)[:, None] >= DECLINES

    def _c1(self, course: Course, members: Array) -> Array:
        self._need_true_sizes()
        then = [self._start(course, members, length)[1] for length in self.periods.continuing]
        now = course.past[-1][:, None]
        return (now < _SMALL) & (1 - now / np.transpose(then) >= _CONTINUING)

    def _d(self, course: Course, _members: Array) -> Array:
        self._need_true_sizes()
        return course.past[-1][:, None] < _VERY_SMALL

    def _start(
        self, course: Course, members: Array, length: float, check: bool = True
    ) -> tuple[float, Array]:
        """Return when a decline over the last `length` is measured from, and the size then."""
        counts, (now, *_), times = self.counts, self.periods, self.periods.past
        start, founded = now - length, counts.foundings[members]
        if founded.min() >= start:  # NaN, where one was there before, is never so
            return self._after_last_release(course, members, length * check)
        self._need_cover(members, length * check)
        sizes = course.past[np.abs(times - start).argmin()]
        if np.median(sizes) < self._least:
            raise UnsupportedError("None was there when the window began, so it has no decline.")
        sizes, latest = sizes.clip(self._least), course.past[-1].clip(self._least / 100)
        # Past the first survey, the average trend is carried back.
        stretch = max(length / (now - times[0]), 1)
        return start, sizes * (sizes / latest).clip(1e-9, 1e9) ** (stretch - 1)

    def _after_last_release(
        self, course: Course, members: Array, length: float
    ) -> tuple[float, Array]:
        releases = self.counts.releases[self.counts.releases.series.isin(members)]
        since, surveyed = float(releases.time.max()), self._surveyed(members)
        added = releases.number[releases.time == since].sum()
        if not self.in_individuals:
            since, added = float(surveyed[surveyed > since].min(initial=surveyed[-1])), 0
        if not surveyed[-1] - since > _LEAST_COVERED * length:
            raise UnsupportedError("It was founded in the window, and its last release is recent.")
        sizes = course.past[np.abs(self.periods.past - since).argmin()]
        return since, (sizes + added).clip(self._least)

    def _ahead(self, course: Course, shift: float) -> Array:
        """Give each path's size then, over its size now."""
        place = np.abs(self.periods.ahead - self.periods.now - shift).argmin()
        return course.future[place] / course.future[0].clip(self._least / 100)

    def _surveyed(self, members: Array) -> Array:
        bounds = self._bounds[[members[0], members[-1] + 1]]
        return np.unique(self.counts.surveys.time[slice(*bounds)])

    def _need_cover(self, members: Array, length: float) -> None:
        surveyed, year = self._surveyed(members), self.periods.year
        covered = surveyed[-1] - max(surveyed[0], self.periods.now - length)
        if length and surveyed.size < 2:
            raise UnsupportedError("It has only one survey.")
        if length and covered < _LEAST_COVERED * length:
            raise UnsupportedError(
                f"Its counts span {max(covered, 0) / year:.2g} of the last "
                f"{length / year:.3g} years."
            )

    def _need_true_sizes(self) -> None:
        if self.averaged:
            raise UnsupportedError("It needs numbers of individuals, and these are an index.")
        if "effort" in self.counts.columns and not self.counts.fraction_known:
            raise UnsupportedError(
                "It needs true sizes. Give --fraction: the share that the usual effort finds."
            )

    @cached_property
    def _bounds(self) -> Array:
        return self.counts.surveys.bounds

    @cached_property
    def _least(self) -> float:
        """A size below this is none."""
        return 0.5 if self.counts.whole else self.counts.smallest / 2

    def _warnings(self, total: Entry, middles: Array) -> Iterator[str]:
        """`middles` are the median sizes, by series and past time."""
        counts, periods, year = self.counts, self.periods, self.periods.year
        start, span = periods.now - periods.window, periods.now - periods.past[0]
        if total["A2"] and total["since"] > start:
            yield (
                "The population was founded within criterion A's window. Its change is that since "
                f"its last release, from {counts.date_or_time(total['since'])}."
            )
        elif total["A2"] and periods.window > span:
            yield (
                f"Criterion A2 looks back {periods.window / year:.3g} years, which is further than "
                "the counts. Their average trend is carried back over the rest."
            )
        if total["E"] and periods.risks[-1] > span:
            yield (
                f"Criterion E looks up to 100 years ahead, from {span / year:.3g} years of counts. "
                "They cannot support that: those risks show the models' assumptions."
            )
        ends = np.array([np.abs(periods.past - start).argmin(), -1])
        shares = filled_in(counts, periods.past[ends], middles[:, ends].T, self.averaged)
        if total["A2"] and shares.max() > _MOSTLY_FILLED:
            yield (
                f"At the {('start', 'end')[shares.argmax()]} of criterion A's window, "
                f"{shares.max():.0%} of the total is filled in, for series that were not being "
                "counted then."
            )


def _named(values: Array) -> dict[str, float]:
    return dict(zip(CATEGORIES, values.tolist(), strict=True))


def _chances(meets: Array) -> dict[str, float]:
    """Of each being the highest category met, from the chance that a draw meets each one."""
    this_or_higher = np.maximum.accumulate(meets, axis=1).mean(axis=0)
    return _named(np.diff(this_or_higher, prepend=0)) | {"none": 1 - this_or_higher[-1]}


def _likeliest(entry: Entry, criteria: tuple[str, ...]) -> Entry:
    """Name the highest category that any criterion probably reaches, and those that reach it."""
    assessed = [name for name in criteria if entry[name]]
    for rank, category in enumerate(CATEGORIES, 1):
        if met := [n for n in assessed if sum(entry[n][c] for c in CATEGORIES[:rank]) > 0.5]:
            return {"category": category, "criteria": met}
    return {"category": "none" if assessed else None, "criteria": []}
