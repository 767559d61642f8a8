"""Fails if a verdict differs between tables of claims, as from runs with different seeds."""

import sys

from popfate.io.rows import read_rows


def flipped(files):
    for rows in zip(*(read_rows([file]) for file in files), strict=True):
        if len({(row["closest_reading"], row["verdict"]) for row in rows}) > 1:
            each = "; ".join(f"{r['ours']} {r['closest_reading']}, {r['verdict']}" for r in rows)
            yield f"{rows[0]['study']}: {rows[0]['claim']}: {each}"


if __name__ == "__main__":
    if lines := list(flipped(sys.argv[1:])):
        sys.exit("\n".join(["These verdicts turn on the seed:", *lines]))
    print(f"No verdict differs between the {len(sys.argv) - 1} runs.")
