"""A large fleet with many signals: C-MAPSS FD002, which is simulated by NASA."""

import gzip
import time
import tracemalloc

import numpy as np

from benchmarks import plant
from benchmarks.meters import family, in_fresh_process, peak_megabytes, seconds_of
from benchmarks.table import Row, at_most, duration, figure
from prognostics.fitting import fit_fleet, warm_up
from prognostics.setup import Setup
from tests.support.fleets import ok
from tests.support.outside import shared
from wearline_files import File, Options, read

HISTORIES, LIVE = (f"data/leaderboard/turbofan_2{each}.csv.gz" for each in ("", "_test"))
COLUMNS = {"signal_columns": ["3-23"], "condition_columns": ["24-26"]}


def rows():
    seconds, steps, megabytes = upload()
    shown = f"{duration(seconds)}, with {steps} steps of progress"
    yield Row("FD002, from upload to fit", shown, "", at_most(60, seconds, "s"))
    peaks = f"API {figure(megabytes[0])} MB, the largest worker {figure(max(megabytes[1:]))} MB"
    yield Row("The same, peak memory", peaks, "", at_most(1000, max(megabytes), "MB"))
    (few, few_memory, _), (many, memory, reading) = (in_fresh_process(cost, n) for n in (26, 260))
    yield Row("A reading with 21 signals", duration(reading), "", at_most(5, 1e3 * reading, "ms"))
    yield Row(
        "Its fit alone, and the memory allocated",
        f"{duration(many)}, {figure(memory)} MB",
        f"a tenth of the histories {duration(few)}, {figure(few_memory)} MB",
        at_most(12, max(many / few, memory / few_memory), "times at worst"),
    )


def upload():
    """The seconds, the number of different figures of progress seen, and each process's peak."""
    table, fleet = gzip.decompress(shared(HISTORIES).read_bytes()), "/v1/fleets/engines"
    with plant.running("embedded") as (_, server):
        ok(server.api.put(fleet, json={}))
        started, seen = time.perf_counter(), set()
        as_csv = {"content": table, "headers": {"Content-Type": "text/csv"}}
        job = ok(server.api.post(f"{fleet}/histories", params=COLUMNS, **as_csv))["job"]
        while job["status"] in ("queued", "running"):
            job = ok(server.api.get(f"/v1/jobs/{job['id']}", params={"wait": 0.5}))
            seen.add(job["progress"])
        assert job["status"] == "succeeded", job
        seconds = time.perf_counter() - started
        return seconds, len(seen), [peak_megabytes(each) for each in family(server)]


def cost(count):
    """A fit's seconds and the megabytes that it allocates; and the median seconds of a reading."""
    histories, live = (units_in(each) for each in (HISTORIES, LIVE))
    warm_up()
    seconds = seconds_of(fit_fleet, histories[:count], Setup())
    tracemalloc.start()
    fit = fit_fleet(histories[:count], Setup())
    megabytes = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return seconds, megabytes, np.median([seconds_of(fit.predict, unit) for unit in live])


def units_in(name):
    file = File(gzip.decompress(shared(name).read_bytes()))
    return read([file], Options(**COLUMNS), has_threshold=False).units()
