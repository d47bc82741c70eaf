import io
from collections.abc import Callable, Iterator
from datetime import UTC
from functools import partial
from tempfile import TemporaryFile
from typing import IO, Annotated, Any, TextIO
from urllib.parse import quote
from zoneinfo import ZoneInfo

from fastapi import Query, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse
from pydantic import ValidationError
from sqlalchemy import Connection

from wearline_files import limits
from wearline_service.errors import Problem, invalid, invalid_field
from wearline_service.exports import tables
from wearline_service.exports.archive import Archive, store_archive, write_archive
from wearline_service.exports.calendar import write_calendar
from wearline_service.fleets.queries import find_fleet
from wearline_service.fleets.schemas import SavedFleet
from wearline_service.storage.database import Database
from wearline_service.storage.tables import Record
from wearline_service.units.routes import AnyRole
from wearline_service.web.routing import FLEET, Db, FleetName, api_router, parse_json, read_body

router = api_router("Exports")
_MEDIA_TYPES = {"csv": "text/csv", "ics": "text/calendar", "json": "application/json"}
_ZONE = Query(max_length=64, description="The zone in which a day begins and ends.")
_EXAMPLE = {
    "format": "wearline-fleet-1",
    "settings": {"threshold": 1.4},
    "units": [{"name": "A", "role": "history", "cycles": [0, 50, 100], "values": [2.0, 1.7, 1.39]}],
}
_CONTENT = {"application/json": {"schema": {"type": "object"}, "example": _EXAMPLE}}
_TAKES_ARCHIVE = {"requestBody": {"required": True, "content": _CONTENT}}
Past = Annotated[bool, Query(description="Also the earlier ones.")]


def _download_of(media_type: str) -> dict[str, Any]:
    content = {media_type: {"schema": {"type": "string"}}}
    return {"response_class": StreamingResponse, "responses": {200: {"content": content}}}


@router.get(FLEET + "/export/measurements", **_download_of("text/csv"))
def export_measurements(db: Db, fleet: FleetName, role: AnyRole = None) -> StreamingResponse:
    """Every reading as CSV, by unit and cycle, with any outcomes and stated maintenance."""
    return _download(db, fleet, "-measurements.csv", partial(tables.write_measurements, role=role))


@router.get(FLEET + "/export/predictions", **_download_of("text/csv"))
def export_predictions(db: Db, fleet: FleetName, past: Past = False) -> StreamingResponse:
    """Each live unit's latest RUL as CSV. An empty quantile lies past the horizon."""
    return _download(db, fleet, "-predictions.csv", partial(tables.write_predictions, past=past))


@router.get(FLEET + "/calendar.ics", **_download_of("text/calendar"))
def export_calendar(
    db: Db, fleet: FleetName, timezone: Annotated[str, _ZONE] = "UTC"
) -> StreamingResponse:
    """A feed with an event on each live unit's 5 % date. What is overdue stands on today."""
    try:
        zone = UTC if timezone == "UTC" else ZoneInfo(timezone)
    except (KeyError, ValueError, OSError):
        raise invalid_field("timezone", "name a zone such as Europe/Berlin.") from None
    return _download(db, fleet, ".ics", partial(write_calendar, zone=zone))


@router.get(FLEET + "/export", response_model=Archive)
def export_fleet(db: Db, fleet: FleetName) -> StreamingResponse:
    """The settings, units and readings, as `import` takes them."""
    return _download(db, fleet, ".json", write_archive)


@router.post(FLEET + "/import", status_code=202, openapi_extra=_TAKES_ARCHIVE)
async def import_fleet(request: Request, db: Db, fleet: FleetName) -> SavedFleet:
    """Makes a fleet from an export, all or nothing, and queues its fit. The name must be new, or
    have no units.
    """
    body = await read_body(request, limits.BYTES)

    def store() -> SavedFleet:
        archive = _parse(body)
        with db.write() as connection:
            return store_archive(connection, db.settings, fleet, archive)

    return await run_in_threadpool(store)


def _parse(body: bytes) -> Archive:
    try:
        return Archive.model_validate(parse_json(body, "Send a fleet's export."))
    except ValidationError as error:
        errors = [{**each, "loc": ("body", *each["loc"])} for each in error.errors()]
        raise invalid(errors) from None


def _download(
    db: Database, fleet: str, suffix: str, write: Callable[[TextIO, Connection, Record], None]
) -> StreamingResponse:
    """Writes the whole export to a file from one snapshot, and then sends that.

    So a slow client holds no connection, and no failure cuts the reply short.
    """
    media_type = _MEDIA_TYPES[suffix.rpartition(".")[2]]
    # Excel needs the byte-order mark.
    encoding = "utf-8-sig" if media_type == "text/csv" else "utf-8"
    file = io.TextIOWrapper(TemporaryFile(), encoding, newline="")  # noqa: SIM115
    try:
        with db.read() as connection:
            write(file, connection, find_fleet(connection, fleet))
        file.flush()
    except OSError as error:
        detail = f"The export cannot be written: {error.strerror}. Try again later."
        raise Problem(503, "no_room", detail) from None
    content = file.detach()
    headers = {
        "Content-Length": str(content.tell()),
        "Content-Disposition": f"attachment; filename*=UTF-8''{quote(fleet + suffix, safe='')}",
    }
    return StreamingResponse(_chunks(content), headers=headers, media_type=media_type)


def _chunks(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        file.seek(0)
        while chunk := file.read(limits.MEGABYTE):
            yield chunk
