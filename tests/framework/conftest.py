import pytest
from loguru import logger


@pytest.fixture
def messages():
    """What ilsrun logs during the test, each as "LEVEL: text"."""
    lines = []
    sink = logger.add(lambda line: lines.append(line.strip()), format="{level}: {message}")
    logger.enable("ilsrun")
    yield lines
    logger.disable("ilsrun")
    logger.remove(sink)
