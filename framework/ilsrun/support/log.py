"""Messages for people. Silent until `enable_logging` is called, as a library should be."""

from loguru import logger

logger.disable("ilsrun")


def enable_logging() -> None:
    """Send ilsrun's messages to loguru's sinks (standard error, unless changed)."""
    logger.enable("ilsrun")


def log(message: str) -> None:
    """Tell the user what is going on."""
    logger.info(message)


def warn(message: str) -> None:
    """Tell the user of something that they may want to put right."""
    logger.warning(message)
