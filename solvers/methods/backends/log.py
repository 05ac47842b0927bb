"""The solvers' own logs go to this logger, if it is enabled for DEBUG."""

import logging

logger = logging.getLogger("solvers.backends")


def is_wanted() -> bool:
    return logger.isEnabledFor(logging.DEBUG)


def write(text: str) -> None:
    for line in text.splitlines():
        logger.debug("%s", line)
