"""Logs on stderr: a JSON object a line, or plain words on a terminal."""

import json
import logging
import sys
from contextvars import ContextVar
from datetime import UTC, datetime
from urllib.parse import unquote, urlsplit

from wearline_service.settings import Settings

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)
job_id: ContextVar[str | None] = ContextVar("job_id", default=None)
STANDARD_FIELDS = {*vars(logging.makeLogRecord({})), "message", "color_message", "data"}


class _Formatter(logging.Formatter):
    def __init__(self, settings: Settings, *, plain: bool) -> None:
        super().__init__()
        urls = [url.get_secret_value() for url in (settings.database_url, settings.broker_url) if url]
        passwords = {urlsplit(url).password or "" for url in urls}
        self.secrets = [
            f":{spelling}@" for password in passwords if password for spelling in (password, unquote(password))
        ]
        self.plain = plain

    def format(self, record: logging.LogRecord) -> str:
        moment, level = datetime.fromtimestamp(record.created, UTC), record.levelname.lower()
        fields = {"request_id": request_id.get(), "job_id": job_id.get()} | vars(record)
        fields = {name: value for name, value in fields.items() if name not in STANDARD_FIELDS and value is not None}
        trace = self.formatException(record.exc_info) if record.exc_info else ""
        if self.plain:
            pairs = " ".join(f"{name}={value!r}" for name, value in fields.items())
            line = f"{moment.astimezone():%X} {level:7} {record.getMessage()} {pairs}\n{trace}".rstrip()
        else:
            head = {"time": moment.isoformat(timespec="milliseconds"), "level": level, "message": record.getMessage()}
            line = json.dumps(head | fields | ({"trace": trace} if trace else {}), default=str)
        for secret in self.secrets:
            line = line.replace(secret, ":***@")
        return line


def configure_logging(settings: Settings) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(settings, plain=sys.stderr.isatty()))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.captureWarnings(True)
    for ours in ("wearline_service", "wearline_worker"):
        logging.getLogger(ours).setLevel(settings.log_level.upper())
