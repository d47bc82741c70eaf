"""A whole fleet as one JSON document: all that its fit and predictions are computed from."""

import json
from collections import Counter
from typing import Annotated, Literal, Self, TextIO, get_args

import numpy as np
from pydantic import Field, PrivateAttr, model_validator
from sqlalchemy import Connection, bindparam, update

from prognostics.channels import MOST_CONDITIONS, MOST_SIGNALS, Channels
from prognostics.dates import Clock, start_of
from wearline_files import Name
from wearline_service.channels.cells import Cells
from wearline_service.channels.columns import columns_of
from wearline_service.channels.layout import read_cells
from wearline_service.channels.schemas import Setting, at_most
from wearline_service.errors import Problem
from wearline_service.exports.tables import its_readings, its_units
from wearline_service.fleets.queries import find_fleet, read_saved_fleet, save_fleet
from wearline_service.fleets.scheduling import queue_fit
from wearline_service.fleets.schemas import FleetSettings, SavedFleet
from wearline_service.measurements.readings import Readings
from wearline_service.measurements.storing import store_readings
from wearline_service.settings import Settings
from wearline_service.storage.tables import Record, units
from wearline_service.units.changes import add_units, as_columns
from wearline_service.units.maintenance import as_document
from wearline_service.units.schemas import MaintenanceDone, Outcome, Role, UnitSettings
from wearline_service.units.service_dates import needs_clock
from wearline_service.web.schemas import Body, Cycle, Moment, Number, iso_time, seconds_of

_FACTS = ("ended_at", "loading", "outcome", "threshold")
_RARE_FACTS = ("later_loadings", "maintenance")  # left out where a unit has none
_Numbers = Annotated[list[Number | None], Field(fail_fast=True)]
_Settings = Annotated[list[Setting | None], Field(fail_fast=True)]


class ArchivedMaintenance(MaintenanceDone):
    cycle: Cycle


class ArchivedUnit(UnitSettings):
    name: Name
    role: Role
    outcome: Outcome | None = None
    ended_at: Cycle | None = None
    maintenance: list[ArchivedMaintenance] | None = Field(None, fail_fast=True)
    cycles: list[Cycle] = Field(fail_fast=True)
    values: list[Number | None] = Field(fail_fast=True)
    measured_at: list[Moment | None] | None = Field(None, fail_fast=True)
    signals: Annotated[dict[str, _Numbers], at_most(MOST_SIGNALS)] | None = None
    conditions: Annotated[dict[str, _Settings], at_most(MOST_CONDITIONS)] | None = None
    _cells: Cells | None = PrivateAttr()

    @model_validator(mode="after")
    def _read_cells(self) -> Self:
        """`Channels` refuses a list of another length, and one of both numbers and text."""
        rows = np.arange(float(len(self.cycles)))
        signals = {name: np.array(own, dtype=float) for name, own in (self.signals or {}).items()}
        self._cells = Cells.of(Channels.of(rows, signals), Channels.of(rows, self.conditions or {}))
        return self

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len({len(self.cycles), len(self.values), len(self.measured_at or self.cycles)}) > 1:
            raise ValueError("cycles, values and measured_at must be lists of one length")
        half_given = (self.outcome is None) != (self.ended_at is None)
        if half_given or (self.outcome and self.role == "live"):
            raise ValueError("only a history has an outcome, and ended_at goes with it")
        if len({each.cycle for each in self.maintenance or ()}) < len(self.maintenance or ()):
            raise ValueError("it has maintenance twice at one cycle: keep one")
        return self

    def _start(self, clock: Clock | None) -> dict[str, object]:
        """On a clock, the date from which all its ages count."""
        stated = seconds_of(self.in_service_at)
        if not clock:
            if stated is not None:
                raise needs_clock("in_service_at")
            return {}
        dates = np.array([seconds_of(each) for each in self.measured_at or ()], dtype=float)
        implied = start_of(np.array(self.cycles[: len(dates)]), dates, clock)
        return {"in_service_at": stated, "started_at": implied if stated is None else stated}

    def columns(self, clock: Clock | None) -> dict[str, object]:
        """Of its row in `units`."""
        stated = {each.cycle: each.kind for each in self.maintenance or ()}
        facts = as_columns(self.model_dump(include={*_FACTS, *_RARE_FACTS}))
        return facts | self._start(clock) | {"maintenance": as_document(self.name, stated)}


class Archive(Body):
    format: Literal["wearline-fleet-1"]
    settings: FleetSettings
    units: list[ArchivedUnit] = Field(fail_fast=True)

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        for name, count in Counter(unit.name for unit in self.units).most_common(1):
            if count > 1:
                raise ValueError(f"two units are called {name!r}: rename one")
        return self


def write_archive(file: TextIO, connection: Connection, fleet: Record) -> None:
    """A unit to a line, so that only one is in memory."""
    settings = json.dumps(fleet.settings)
    file.write(f'{{"format": "wearline-fleet-1", "settings": {settings}, "units": [')
    separator = "\n"
    for unit in its_units(connection, fleet):
        readings = its_readings(connection, unit)
        times = [iso_time(reading.measured_at) for reading in readings]
        document = {name: getattr(unit, name) for name in ("name", "role", *_FACTS)}
        document |= {name: fact for name in _RARE_FACTS if (fact := getattr(unit, name))}
        if unit.in_service_at is not None:
            document["in_service_at"] = iso_time(unit.in_service_at)
        document["cycles"] = [reading.cycle for reading in readings]
        document["values"] = [reading.value for reading in readings]
        document["measured_at"] = times if any(times) else None
        if columns := columns_of(unit):
            _, cells = read_cells(connection, unit.id, columns)
            for place, column in enumerate(columns):
                document.setdefault(column.group, {})[column.name] = cells.settings(place)
        file.write(separator + json.dumps(document, ensure_ascii=False))
        separator = ",\n"
    file.write("\n]}\n")


def store_archive(
    connection: Connection, settings: Settings, name: str, archive: Archive
) -> SavedFleet:
    saved, _ = save_fleet(connection, name, archive.settings)
    if saved.live_units or saved.histories:
        detail = f"{name!r} has units already. Import under another name, or delete it."
        raise Problem(409, "fleet_not_empty", detail)
    fleet = find_fleet(connection, name, lock=True)
    set_facts = update(units).where(units.c.fleet_id == fleet.id, units.c.name == bindparam("unit"))
    fit_job = saved.job
    for role in get_args(Role):
        if own := [unit for unit in archive.units if unit.role == role]:
            add_units(connection, settings, fleet, [unit.name for unit in own], role)
            facts = [unit.columns(archive.settings.clock) | {"unit": unit.name} for unit in own]
            connection.execute(set_facts, facts)
        if any(unit.cycles for unit in own):
            stored = store_readings(connection, settings, name, _readings(own), role)
            if role == "history":
                fit_job = stored.job
        elif any(unit.outcome for unit in own):
            fit_job = queue_fit(connection, fleet)
    return read_saved_fleet(connection, name, fit_job)


def _readings(own: list[ArchivedUnit]) -> Readings:
    times = (moment for unit in own for moment in unit.measured_at or [None] * len(unit.cycles))
    counts = [len(unit.cycles) for unit in own]
    parts = [
        (np.arange(end - count, end), unit._cells)
        for unit, count, end in zip(own, counts, np.cumsum(counts), strict=True)
        if unit._cells
    ]
    return Readings(
        [unit.name for unit in own],
        np.repeat(np.arange(len(own)), counts),
        np.concatenate([unit.cycles for unit in own]),
        np.concatenate([np.array(unit.values, dtype=float) for unit in own]),  # None turns into NaN
        np.array([seconds_of(moment) for moment in times], dtype=float),
        cells=Cells.of_parts(sum(counts), parts),
    )
