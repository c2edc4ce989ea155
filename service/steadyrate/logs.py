"""JSON logs. They never hold a key, a claim or a label."""

import logging
import traceback
from contextvars import ContextVar

from pythonjsonlogger.json import JsonFormatter

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)


def configure(level: str) -> None:
    handler = logging.StreamHandler()
    handler.addFilter(_add_request_id)
    handler.setFormatter(
        JsonFormatter(
            ["levelname", "name", "message"],
            rename_fields={"levelname": "level", "name": "logger"},
            timestamp="time",
            reserved_attrs=[*vars(logging.makeLogRecord({})), "color_message"],
        )
    )
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.captureWarnings(True)
    # Only these: other libraries' debug lines quote what they are given.
    for name in ("steadyrate", "uvicorn"):
        logging.getLogger(name).setLevel(level)


def _add_request_id(record: logging.LogRecord) -> bool:
    if current := request_id.get():
        record.request_id = current
    return True


def describe(error: BaseException) -> dict[str, str]:
    """An unforeseen error's type and place. Its message is left out: it may quote claims."""
    return {
        "error": type(error).__qualname__,
        "traceback": "".join(traceback.format_tb(error.__traceback__)),
    }
