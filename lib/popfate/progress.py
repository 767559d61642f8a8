"""What a long analysis is doing. Commands show it; in Python, set this logger's level to INFO."""

import logging

LOGGER = logging.getLogger("popfate.progress")


def progress(stage: str, done: float | None = None) -> None:
    """`done` is the share of this stage that is finished, if that is known."""
    LOGGER.info("%s", stage, extra={"done": done})
