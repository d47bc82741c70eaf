"""Simulated fleets to look at. No real component is behind any of these numbers."""

import time
from dataclasses import dataclass, replace
from urllib.parse import quote

import numpy as np
from sqlalchemy import select

from prognostics.arrays import Floats, Ints
from prognostics.channels import Channels
from prognostics.dates import SECONDS
from prognostics.simulate import (
    after_replacement,
    as_in_the_field,
    simulate_fleet,
    simulate_monitored_fleet,
)
from prognostics.unit import Unit
from wearline_service.alerts.rules import save_rule
from wearline_service.alerts.schemas import RuleSettings
from wearline_service.evaluations.scheduling import queue_evaluation
from wearline_service.fleets.queries import find_fleet, save_fleet
from wearline_service.fleets.schemas import FleetSettings
from wearline_service.measurements.readings import Readings
from wearline_service.measurements.storing import store_readings
from wearline_service.storage.database import Database
from wearline_service.storage.tables import fleets, units
from wearline_service.units.queries import LISTED


@dataclass(frozen=True)
class Demo:
    name: str
    subject: str
    kind: str | None  # of `simulate_fleet`; None for pumps with signals and conditions
    unit_name: str  # a format for the unit's number
    histories: int
    live: int
    cycle_scale: float  # the demo's cycles in one of the simulation's
    settings: FleetSettings
    new_value: float = 0  # what a new unit reads
    in_the_field: bool = False  # else every history was run to the threshold


DEMOS = [
    Demo(
        name="simulated-batteries",
        subject="capacity fade of battery cells",
        kind="fade",
        unit_name="Cell {:03}",
        histories=24,
        live=12,
        cycle_scale=0.8,
        new_value=2.0,
        settings=FleetSettings(threshold=1.6, cycle_unit="cycles", value_unit="Ah"),
    ),
    Demo(
        name="simulated-bearings",
        subject="vibration of pump bearings",
        kind="knee",
        unit_name="Pump {}",
        histories=30,
        live=20,
        cycle_scale=12,
        new_value=1.8,
        settings=FleetSettings(threshold=7.1, cycle_unit="hours", value_unit="mm/s"),
    ),
    Demo(
        name="simulated-cracks",
        subject="fatigue cracks in brackets",
        kind="crack",
        unit_name="Bracket {:02}",
        histories=16,
        live=8,
        cycle_scale=200,
        new_value=2.0,
        settings=FleetSettings(threshold=8.0, cycle_unit="load cycles", value_unit="mm"),
    ),
    Demo(
        name="simulated-field-gearboxes",
        subject="gear backlash, with most units unfailed, some broken and two replaced",
        kind="exponential",
        unit_name="Gearbox {:02}",
        histories=36,
        live=8,
        cycle_scale=20,
        new_value=0.2,
        settings=FleetSettings(threshold=0.8, cycle_unit="hours", value_unit="mm"),
        in_the_field=True,
    ),
    Demo(
        name="simulated-monitored-pumps",
        subject="pumps with five sensors and no threshold, at differing heat and load",
        kind=None,
        unit_name="Pump {}",
        histories=24,
        live=8,
        cycle_scale=12,
        settings=FleetSettings(cycle_unit="hours"),
    ),
    Demo(
        name="simulated-inspected-fans",
        subject="vibration of fans, inspected every two weeks, with an alert",
        kind="exponential",
        unit_name="Fan {:02}",
        histories=7,  # too few for the forest, so that the fit is quick
        live=9,
        cycle_scale=0.7,
        new_value=1.4,
        settings=FleetSettings(threshold=7.1, clock="days", value_unit="mm/s"),
    ),
]
ALERT = ("Order parts", RuleSettings(within=60))  # of the dated fleet
SILENT_DAYS = 120  # of its youngest unit: many missed inspections, and yet far from failure
TOUR_SECONDS = 300  # the longest wait for a prediction to show: a first start compiles


def store_demos(db: Database) -> None:
    """Stores those that are absent."""
    for seed, demo in enumerate(DEMOS):
        with db.write() as connection:
            if connection.scalar(select(fleets.c.id).where(fleets.c.name == demo.name)):
                continue
            text = f"Simulated data: {demo.subject}. No real component was measured."
            settings = demo.settings.model_copy(update={"description": text})
            save_fleet(connection, demo.name, settings)
            histories, live = _simulate(demo, seed)
            if settings.clock:
                histories, live = _dated(histories, live)
                save_rule(connection, db.settings, demo.name, *ALERT, renew_secret=False)
            store_readings(connection, db.settings, demo.name, live, "live")
            store_readings(connection, db.settings, demo.name, histories, "history")
            queue_evaluation(connection, db.settings, "backtest", find_fleet(connection, demo.name))


def _simulate(demo: Demo, seed: int) -> tuple[Readings, Readings]:
    """The histories, and then the live units, which are cut off at 15 to 97 % of their lives."""
    count = demo.histories + demo.live
    if demo.kind:
        simulated = simulate_fleet(demo.kind, count + 2, seed=seed)
    else:
        simulated = simulate_monitored_fleet(count, seed=seed)
    rng = np.random.default_rng(seed)
    life_used = rng.permutation(np.linspace(0.15, 0.97, demo.live))
    past, live = simulated.units[: demo.histories], simulated.units[demo.histories : count]
    live = [
        unit.up_to(used * simulated.lives[unit.name])
        for unit, used in zip(live, life_used, strict=True)
    ]
    if demo.in_the_field:
        past = [as_in_the_field(unit, simulated.lives[unit.name], rng) for unit in past]
        for logs, earlier in zip((past, live), simulated.units[count:], strict=True):
            logs[0] = after_replacement(earlier.up_to(0.9 * simulated.lives[earlier.name]), logs[0])
    scaled = [_in_its_units(demo, unit, number) for number, unit in enumerate(past + live, 1)]
    return Readings.of(scaled[: demo.histories]), Readings.of(scaled[demo.histories :])


def _dated(histories: Readings, live: Readings) -> tuple[Readings, Readings]:
    """The histories ended months ago. All live units but one were inspected in the last days."""
    past = _ending(histories, 90 * np.arange(1, len(histories.names) + 1))
    days_ago = 2 + np.arange(len(live.names))
    days_ago[_last_ages(live).argmin()] = SILENT_DAYS
    return past, _ending(live, days_ago)


def _ending(readings: Readings, days_ago: Ints) -> Readings:
    """With dates, such that each unit was last read that many days before today."""
    day = SECONDS["days"]
    noon = (time.time() // day + 0.5) * day  # which is the same date in nearly every time zone
    starts = noon - (days_ago + _last_ages(readings)) * day
    return replace(
        readings,
        measured_at=starts[readings.unit] + readings.cycles * day,
        in_service_at=dict(zip(readings.names, starts.tolist(), strict=True)),
    )


def _last_ages(readings: Readings) -> Floats:
    ages = np.zeros(len(readings.names))
    np.maximum.at(ages, readings.unit, readings.cycles)
    return ages


def _in_its_units(demo: Demo, unit: Unit, number: int) -> Unit:
    def age(end: float | None) -> float | None:
        return None if end is None else round(end * demo.cycle_scale)

    def scaled(channels: Channels) -> Channels:
        cycles = np.round(channels.cycles * demo.cycle_scale)
        return replace(channels, cycles=cycles, table=np.round(channels.table, 2))

    span = (demo.settings.threshold or 0) - demo.new_value
    return replace(
        unit,
        name=demo.unit_name.format(number),
        cycles=np.round(unit.cycles * demo.cycle_scale),
        values=np.round(demo.new_value + span * unit.values, 3),
        unmeasured=np.round(unit.unmeasured * demo.cycle_scale),
        signals=scaled(unit.signals),
        conditions=scaled(unit.conditions),
        failed_at=age(unit.failed_at),
        removed_at=age(unit.removed_at),
    )


def tour(db: Database, url: str) -> str:
    """Waits for a demo unit's first prediction, and says what it is and where to look."""
    demo = DEMOS[0]
    name = demo.unit_name.format(demo.histories + 1)
    query = LISTED.join(fleets).where(fleets.c.name == demo.name, units.c.name == name)
    deadline = time.monotonic() + TOUR_SECONDS
    while True:
        with db.connect() as connection:
            unit = connection.execute(query).first()
        if unit is None or unit.cycle is not None or unit.error or time.monotonic() > deadline:
            break
        time.sleep(0.1)
    lines = [f"Simulated fleets are ready: {', '.join(each.name for each in DEMOS)}."]
    if unit and unit.q95 is not None:
        lines.append(
            f"{name} of {demo.name}, at cycle {unit.cycle:.0f}, has about {unit.q50:.0f} "
            f"{demo.settings.cycle_unit} left (90 % interval: {unit.q05:.0f} to {unit.q95:.0f})."
        )
    rul = f"{url}/v1/fleets/{demo.name}/units/{quote(name)}/rul"
    lines += [f"  Dashboard  {url}/", f"  API        {url}/docs", f"  That RUL   {rul}"]
    return "\n".join([*lines, "Ctrl-C stops it."])
