"""A release's database, and the answers that it gave."""

import math
from urllib.parse import urlencode

from alembic import command
from alembic.config import Config
from sqlalchemy import MetaData, create_engine, func, inspect, make_url, select, table, text

from tests.support.fleets import ok, readings
from tests.support.stocked import MODELS, UNIT, needed_query, stocked_names
from wearline_service.storage.schema import MIGRATIONS

# Worked out on request, by numerics that may improve. They keep their shape, not their digits.
COMPUTED = (
    "/forecast",
    "/population",
    "/distribution",
    "/risk",
    "/risks",
    "/replacement",
    "/failures",
)
# Release 0.1.0 paired the default model's level and life at random, which was wrong. What follows
# from the pairing has changed. The distribution of each is still held to the digit.
REDRAWN = f"/v1/fleets/default/units/{UNIT}/parameters"


def stored_answers(client, job):
    """Of every GET under /v1, on each stocked fleet where it has an answer."""
    answers = {}
    for path, methods in client.app.openapi()["paths"].items():
        if path.startswith("/v1/") and "get" in methods:
            query = urlencode(needed_query(methods["get"]))
            urls = [f"{path.format(**stocked_names(path, fleet, job))}?{query}" for fleet in MODELS]
            found = {
                url: content(reply) for url in urls if (reply := client.get(url)).status_code == 200
            }
            assert found, f"{path} has no answer: add what it needs to tests/support/stocked.py"
            answers |= found
    return answers


def content(reply):
    """A CSV file is taken by columns, so that one may be added."""
    if reply.headers["content-type"].startswith("text/csv"):
        headings, *rows = (line.split(",") for line in reply.text.splitlines())
        return {heading: [row[place] for row in rows] for place, heading in enumerate(headings)}
    return _thinned(reply.json())


def _thinned(part):
    """Of thousands of draws, a sample is enough to tell if they are still read rightly."""
    if isinstance(part, dict):
        return {name: _thinned(value) for name, value in part.items()}
    if isinstance(part, list):
        return [_thinned(value) for value in part[:: 1 + len(part) // 100 * 5]]
    return part


def row_counts(db):
    with db.connect() as connection:
        names = inspect(connection).get_table_names()
        return {
            name: connection.scalar(select(func.count()).select_from(table(name))) for name in names
        }


def copy_to_postgresql(backup, url):
    """Into the schema of its own release, so that the migrations since then meet its rows."""
    engines = [
        create_engine(each)
        for each in (f"sqlite:///{backup}", make_url(url).set(drivername="postgresql+psycopg"))
    ]
    with engines[0].connect() as source, engines[1].begin() as target:
        config = Config(attributes={"connection": target})
        config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
        command.upgrade(config, source.scalar(text("SELECT version_num FROM alembic_version")))
        (schema := MetaData()).reflect(target, only=lambda name, _: name != "alembic_version")
        for each in schema.sorted_tables:
            for row in source.execute(select(each)).mappings():
                # Left out, None is NULL and not JSON's null.
                target.execute(
                    each.insert(), {name: value for name, value in row.items() if value is not None}
                )
    for engine in engines:
        engine.dispose()


def next_answers(client):
    """Each fleet's RUL after one more reading."""
    answers = {}
    for fleet in MODELS:
        ok(client.post(f"/v1/fleets/{fleet}/units/{UNIT}/measurements", json=readings(400)))
        client.drain()
        answers[fleet] = ok(client.get(f"/v1/fleets/{fleet}/units/{UNIT}/rul"), 200)
    return answers


def unpaired(parameters):
    def marginal(posterior):
        return {figure: value for figure, value in posterior.items() if figure != "draws"}

    return {
        units: {name: marginal(parameters[units][name]) for name in ("condition", "life")}
        for units in ("normalised", "physical")
    }


def answer_breaks(was, now, where, *, exact=True):
    """Fields may be added, and messages reworded."""
    if isinstance(was, dict) and isinstance(now, dict):
        for name, value in was.items():
            if name not in now:
                yield f"{where}.{name}: is gone"
            else:
                yield from answer_breaks(
                    value, now[name], f"{where}.{name}", exact=exact and name != "message"
                )
    elif isinstance(was, list) and isinstance(now, list):
        if len(was) != len(now) and exact:
            yield f"{where}: has {len(now)} items, not {len(was)}"
        for place, pair in enumerate(zip(was, now, strict=False)):
            yield from answer_breaks(*pair, f"{where}[{place}]", exact=exact)
    elif was is not None and now is None and where.endswith(".threshold"):
        yield f"{where}: is null"  # which is allowed only in a fleet that has none
    elif (
        exact
        and was != now
        and not (isinstance(was, float) and isinstance(now, float) and math.isclose(was, now))
    ):
        yield f"{where}: is {now!r}, not {was!r}"
