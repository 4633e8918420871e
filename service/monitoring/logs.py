"""The log: a line for each event, with the request's id and without secrets."""

import json
import logging
import re
import sys
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any

from curtail.service.settings import Settings

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)

# Curtail's own lines quote no secret. This is for those of libraries, and for tracebacks.
_SECRETS = re.compile(
    r"""(?<=://)[^\s/]*(?=@)                        # a URL's user and password
    | (?:(?<=curtail_)|(?<=whsec_))[\w+/=-]{40,}    # tokens and signing secrets
    | (?:(?<=token=)|(?<=password=)|(?<=bearer\ ))[^\s&"']+
    """,
    re.VERBOSE | re.IGNORECASE,
)

# These quote whole URLs, or say at length that all is well.
_LIBRARY_LEVELS = {"urllib3": logging.ERROR}

_as_json = json.JSONEncoder(default=str).encode


class _Formatter(logging.Formatter):
    """Writes JSON for programs, or text for people. `extra={"fields": …}` adds to the JSON."""

    def __init__(self, as_json: bool, admin_token: str | None) -> None:
        super().__init__()
        self._as_json, self._admin_token = as_json, admin_token

    def format(self, record: logging.LogRecord) -> str:
        told = {
            "message": record.getMessage(),
            "request_id": request_id.get(),
            **getattr(record, "fields", {}),
            "exception": self.formatException(record.exc_info) if record.exc_info else None,
        }
        line: dict[str, Any] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            **{key: self._cleaned(value) for key, value in told.items() if value is not None},
        }
        if self._as_json:
            return _as_json(line)
        message = re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", line["message"])
        text = f"{line['time']} {line['level']:7} {message}"
        text += f" [{line['request_id']}]" if "request_id" in line else ""
        return f"{text}\n{line.get('exception', '')}".rstrip()

    def _cleaned(self, value: object) -> object:
        if not isinstance(value, str):
            return value
        text = value.replace(self._admin_token, "***") if self._admin_token else value
        return _SECRETS.sub("***", text)


def configure(settings: Settings) -> None:
    """Send this process's log to its standard error. Libraries are heard from warnings up."""
    style = settings.log_format or ("text" if sys.stderr.isatty() else "json")
    admin_token = settings.admin_token.get_secret_value() if settings.admin_token else None
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(style == "json", admin_token))
    level = logging.getLevelNamesMapping()[settings.log_level.upper()]
    logging.basicConfig(handlers=[handler], level=max(level, logging.WARNING), force=True)
    logging.captureWarnings(True)
    logging.logThreads = logging.logProcesses = logging.logMultiprocessing = False  # never shown
    logging.getLogger("curtail").setLevel(level)
    for name, least in _LIBRARY_LEVELS.items():
        logging.getLogger(name).setLevel(least)
