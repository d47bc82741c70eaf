"""Ranking a large fleet as of today, and what rules add to an update."""

from contextlib import ExitStack, contextmanager
from statistics import mean, median

from sqlalchemy import insert, select

from benchmarks import plant
from benchmarks.meters import seconds_of
from benchmarks.table import Row, at_most, duration
from prognostics.simulate import simulate_fleet
from tests.support.databases import postgresql_database
from tests.support.dated import ago
from tests.support.fleets import fitted, ok
from tests.support.in_process import in_process
from tests.support.models import CURVE_ALONE
from wearline_service.alerts.passing_time import review_waiting
from wearline_service.fleets.queries import find_fleet, units_in
from wearline_service.storage.tables import latest, predictions, units

UNITS, READINGS = 100_000, 50
RULES, UPDATES = 10, 800
CYCLES_A_DAY = 4


def rows():
    for database in ("SQLite", "PostgreSQL"):
        with store(database) as client:
            yield from rules_beside_none(client, database)
        for clock in ("days", None):
            with store(database) as client:
                yield ranking(client, database, clock)


@contextmanager
def store(database):
    with ExitStack() as stack:
        url = stack.enter_context(postgresql_database()) if database == "PostgreSQL" else None
        folder = stack.enter_context(plant.scratch())
        yield stack.enter_context(in_process(data_dir=folder, database_url=url))


def dated_fleet(client, name, clock=None, **settings):
    """It has `plant.SHAPES` live units in mid-life, last read from 0 to 200 days ago."""
    histories = plant.as_rows(simulate_fleet(plant.KIND, plant.HISTORIES).units)
    fleet = fitted(client, f"/v1/fleets/{name}", histories, clock=clock, **settings)
    live = plant.live_units(plant.SHAPES, READINGS)
    for silence, unit in enumerate(live):
        rows = [dated_reading(unit, index, clock, silence) for index in range(READINGS)]
        ok(client.post(f"{fleet}/units/{unit.name}/measurements", json=rows))
    client.drain()
    return fleet, live


def dated_reading(unit, index, clock, silence):
    reading = plant.reading(unit, index)
    days = (unit.cycles[READINGS - 1] - reading["cycle"]) / (1 if clock else CYCLES_A_DAY)
    dated = reading | {"measured_at": ago(silence + days)}
    return dated | {"cycle": None} if clock else dated


def ranking(client, database, clock):
    fleet, _ = dated_fleet(client, "ranked", clock)
    copy_units(client, fleet, UNITS // plant.SHAPES - 1)
    path = f"{fleet}/risks?within=30&as_of=now"
    assert ok(client.get(path))["total"] == UNITS
    seconds = median(seconds_of(client.get, path) for _ in range(7))
    how = "on a clock" if clock else "by their rates of use"
    work = f"Ranking {UNITS:,} units as of today, {how}, {database}"
    return Row(work, duration(seconds), "", at_most(1, seconds, "s"))


def copy_units(client, fleet, times):
    """With their predictions, but no readings: a ranking reads none, and this is far quicker."""
    with client.db.write() as connection:
        found = find_fleet(connection, fleet.rpartition("/")[2])
        ids = connection.scalars(select(units.c.id).where(units_in(found.id, "live"))).all()
        for copy in range(1, times + 1):
            for table, key in ((units, "id"), (predictions, "unit_id"), (latest, "unit_id")):
                columns = dict(table.c.items()) | {key: table.c[key] + copy * len(ids)}
                if table is units:
                    columns["name"] = units.c.name + f"-{copy}"
                copies = select(*columns.values()).where(table.c[key].between(min(ids), max(ids)))
                connection.execute(insert(table).from_select(list(columns), copies))


def rules_beside_none(client, database):
    """Two like fleets take turns, so that the machine's drift falls on both."""
    for model, settings in {"": {}, ", curve alone": {"model": CURVE_ALONE}}.items():
        (bare, live), (ruled, _) = (dated_fleet(client, name + model, **settings) for name in "ab")
        for rule in range(1, RULES + 1):
            ok(
                client.put(
                    f"{ruled}/alerts/{rule}", json={"within": 20 * rule, "risk": 0.02 * rule}
                )
            )
        review_waiting(client.db, 60)
        seconds = {bare: [], ruled: []}
        for step in range(UPDATES):
            more, silence = divmod(step, len(live))
            unit = live[silence]
            reading = dated_reading(unit, READINGS + more, None, silence)
            for fleet in list(seconds)[:: 1 if step % 2 else -1]:
                stored = ok(client.post(f"{fleet}/units/{unit.name}/measurements", json=reading))
                seconds[fleet].append(seconds_of(client.worker.run, stored["job"]["id"]))
        without, with_rules = mean(seconds[bare]), mean(seconds[ruled])
        yield Row(
            f"A dated unit's update with {RULES} rules{model}, {database}",
            duration(with_rules),
            f"no rule {duration(without)}",
            at_most(10, 100 * (with_rules / without - 1), "% more"),
        )
