"""Seeded random programs in the language of kernels.

Their numbers are small multiples of a quarter, so no operation rounds: any difference is a fault.
"""

import random

HEAD = """
from typing import NamedTuple

import numpy as np
from popfate.lanes.primitives import LANE, any_lane, largest, local, shared, summed

TABLE = np.array([3.0, -1.5, 0.0, 7.0])


class Pair(NamedTuple):
    low: float
    high: float


def counted(cells, x):
    cells[2] += 1
    return x
"""
NAMES = ("a", "b", "c")


class Writer:
    """With `across_lanes`, programs also use what one lane alone cannot do."""

    def __init__(self, seed, across_lanes):
        self.random, self.across_lanes = random.Random(seed), across_lanes
        self.counters = ["n"]  # whole numbers in scope; n is one that all lanes share
        self.loops, self.helpers = 0, []

    def pick(self, *options):
        return self.random.choice(options)

    def filled(self, template, depth):
        """With a new number for each @, and a new condition for each ?."""
        makers = {"@": self.number, "?": self.test}
        return "".join(makers[c](depth - 1) if c in makers else c for c in template)

    def number(self, depth):
        if depth <= 0:
            constant = self.pick("0", "1", "-7", "49", "2.5", "-0.25", "0.0", "True")
            place = self.pick("cells[0]", "cells[-2]", "pair.low", "pair[1]", "own[1]", "own[-1]")
            return self.pick(*NAMES, *NAMES, *self.counters, *self.counters, constant, place)
        templates = [
            *("@ + @", "@ - @", "-@", "@ * int(@ % 5)", "int(@ % 7) ** 2", "@ / 4 // 0.25"),
            *("@ // 2", "@ // 49", "@ // -3", "@ // (abs(@) + 1)", "@ // (n - 9)"),
            *("@ % 1", "@ % 49", "@ % -4", "@ % (abs(@) + 0.5)", "@ % (n + 9)"),
            *("@ and @", "@ or @", "? and @", "@ or ?", "@ if ? else @", "?", "? + ?"),
            *("min(@, @)", "max(@, @, @)", "abs(@)", "int(@)", "np.floor(@)", "np.rint(@)"),
            *("TABLE[int(@) % 4]", "own[int(@) % 3]", "counted(cells, @)", "(*pair, @)[2]"),
            *(f"{helper}(@, @, @, n, own, common)" for helper in self.helpers[-1:]),
        ]
        if self.across_lanes:
            templates += ["summed(@)", "largest(@)", "shared(@)", "LANE", "common[LANE + 1]"] * 2
        return f"({self.filled(self.pick(*templates), self.random.randint(1, depth))})"

    def test(self, depth):
        templates = ["@ < @", "@ >= @", "@ == @", "@ != @", "@ < @ <= @", "@ in (0, 1, 2.5)"]
        if depth > 0:
            templates += ["? and ?", "? or ?", "not ?", "not @", "bool(@ and @)"]
            templates += ["any_lane(?)"] * 3 * self.across_lanes
        return f"({self.filled(self.pick(*templates), depth)})"

    def block(self, depth):
        lines = [line for _ in range(self.random.randint(1, 3)) for line in self.statement(depth)]
        return [f"    {line}" for line in lines]

    def statement(self, depth):
        kind = self.pick("store", "store", *["if", "if", "for", "while", "jump"] * (depth > 0))
        if kind == "store":
            return [self.store()]
        if kind == "for" or kind == "while":
            return self.loop(kind, depth)
        head = f"if {self.filled(self.pick('?', '?', '@'), 2)}:"
        if kind == "jump":
            jump = self.pick("return @ + 0.0", *["break", "continue"] * self.loops)
            return [head, f"    {self.filled(jump, 2)}"]
        lines = [head, *self.block(depth - 1)]
        return lines + (["else:", *self.block(depth - 1)] if self.pick(True, False) else [])

    def store(self):
        name, other = self.random.sample(NAMES, 2)
        templates = [
            *[f"{name} = @ % 64 - 20"] * 3,
            f"{name} -= @ % 8",
            f"{name}, {other} = {other}, {name}",
            "cells[0] = cells[1] = @ % 64",
            "pair = Pair(pair.high, @ % 64) if ? else pair",
            "own[int(counted(cells, @)) % 3] += @ % 8",
            "fresh = local(2); fresh[1] += @ % 8; cells[1] = fresh[1]",
        ]
        if self.across_lanes:
            templates += ["common[0] += summed(@ % 8)", "common[LANE + 2] = @ % 64"] * 2
        return self.filled(self.pick(*templates), 3)

    def loop(self, kind, depth):
        counter = f"i{depth}"
        if kind == "for":
            ends = self.pick("2", "n", "-2, n", "n, -3, -2", "int(@) % 4", "3 * ?", "shared(2)")
            head = [f"for {counter} in range({self.filled(ends, 2)}):"]
        else:
            more = self.filled(self.pick(f"{counter} < 3 and ?", f"{counter} < a % 4"), 2)
            if self.across_lanes and self.pick(True, False):
                more = f"any_lane({counter} < 4 and {more})"
            head = [f"{counter} = 0", f"while {more}:", f"    {counter} += 1"]
        self.counters.append(counter)
        self.loops += 1
        body = self.block(depth - 1)
        self.loops -= 1
        self.counters.pop()
        return head + body

    def function(self, name, depth):
        lines = [
            f"def {name}(a, b, c, n, own, common):",
            "    a, b, c, cells, pair = a + 0.5, b + 0.25, c + 1, local(3), Pair(a + 1, 2.0)",
            *self.block(depth),
            *self.block(depth),
            "    return (a + 3 * b + 5 * c + cells[0] - cells[1] + 7 * cells[2] + pair.low) % 512",
        ]
        self.helpers.append(name)
        return "\n".join(lines)


def program(seed, across_lanes=False):
    """The source of a module whose `main` takes three numbers, a whole number and two arrays."""
    writer = Writer(seed, across_lanes)
    return "\n\n\n".join([HEAD, writer.function("helper", 1), writer.function("main", 2)]) + "\n"
