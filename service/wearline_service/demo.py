"""Simulated fleets to look at. No real component is behind any of these numbers."""

import time
from dataclasses import dataclass, replace
from urllib.parse import quote

import numpy as np
from sqlalchemy import Connection, select

from prognostics.simulate import simulate_fleet
from prognostics.unit import Unit
from wearline_service.evaluations.scheduling import queue_evaluation
from wearline_service.fleets.queries import find_fleet, save_fleet
from wearline_service.fleets.schemas import FleetSettings
from wearline_service.measurements.readings import Readings
from wearline_service.measurements.storing import store_readings
from wearline_service.settings import Settings
from wearline_service.storage.database import Database
from wearline_service.storage.tables import fleets, units
from wearline_service.units.queries import LISTED


@dataclass(frozen=True)
class Demo:
    name: str
    what: str
    kind: str
    unit_name: str
    histories: int
    live: int
    cycles_a_step: float
    cycle_unit: str
    new: float
    threshold: float
    value_unit: str


DEMOS = [
    Demo(
        "simulated-batteries",
        "capacity fade of battery cells",
        "fade",
        "Cell {:03}",
        24,
        12,
        0.8,
        "cycles",
        2.0,
        1.6,
        "Ah",
    ),
    Demo("simulated-bearings", "vibration of pump bearings", "knee", "Pump {}", 30, 20, 12, "hours", 1.8, 7.1, "mm/s"),
    Demo(
        "simulated-cracks",
        "fatigue cracks in brackets",
        "crack",
        "Bracket {:02}",
        16,
        8,
        200,
        "load cycles",
        2.0,
        8.0,
        "mm",
    ),
]


def store_demos(db: Database) -> None:
    """Those that are absent."""
    for seed, demo in enumerate(DEMOS):
        with db.write() as connection:
            if not connection.scalar(select(fleets.c.id).where(fleets.c.name == demo.name)):
                _store(connection, db.settings, demo, seed)


def _store(connection: Connection, settings: Settings, demo: Demo, seed: int) -> None:
    simulated = simulate_fleet(demo.kind, demo.histories + demo.live, seed=seed)
    labelled = [
        replace(
            unit,
            name=demo.unit_name.format(number),
            cycles=np.round(unit.cycles * demo.cycles_a_step),
            values=np.round(demo.new + (demo.threshold - demo.new) * unit.values, 3),
        )
        for number, unit in enumerate(simulated.units, 1)
    ]
    live: list[Unit] = []
    spent = np.random.default_rng(seed).permutation(np.linspace(0.15, 0.97, demo.live))
    for original, unit, share in zip(simulated.units[demo.histories :], labelled[demo.histories :], spent, strict=True):
        live.append(unit.first(int(np.searchsorted(original.cycles, share * simulated.lives[original.name]))))
    labels = FleetSettings(
        threshold=demo.threshold,
        cycle_unit=demo.cycle_unit,
        value_unit=demo.value_unit,
        description=f"Simulated data: {demo.what}. No real component was measured.",
    )
    save_fleet(connection, demo.name, labels)
    store_readings(connection, settings, demo.name, Readings.of(live), role="live")
    store_readings(connection, settings, demo.name, Readings.of(labelled[: demo.histories]), role="history")
    queue_evaluation(connection, settings, "backtest", find_fleet(connection, demo.name))


def tour(db: Database, url: str, patience: float = 300) -> str:
    """Waits for a demo unit's first prediction, and says what it is and where to look."""
    demo, deadline = DEMOS[0], time.monotonic() + patience
    name = demo.unit_name.format(demo.histories + 1)
    query = LISTED.join(fleets).where(fleets.c.name == demo.name, units.c.name == name)
    while True:
        with db.connect() as connection:
            unit = connection.execute(query).first()
        if unit is None or unit.cycle is not None or unit.error or time.monotonic() > deadline:
            break
        time.sleep(0.1)
    lines = [f"Simulated fleets are ready: {', '.join(each.name for each in DEMOS)}."]
    if unit and unit.q95 is not None:
        lines.append(
            f"{name} of {demo.name}, at cycle {unit.cycle:.0f}, has about {unit.q50:.0f} {demo.cycle_unit} left "
            f"(90 % interval: {unit.q05:.0f} to {unit.q95:.0f})."
        )
    rul = f"{url}/v1/fleets/{demo.name}/units/{quote(name)}/rul"
    return "\n".join(
        [*lines, f"  Dashboard  {url}/", f"  API        {url}/docs", f"  That RUL   {rul}", "Ctrl-C stops it."]
    )
