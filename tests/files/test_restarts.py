"""Counters that start again, and rows that are only out of order."""

from datetime import date, timedelta

import numpy as np
import pytest

from tests.support.files import by_unit, refusal, table, upload, warnings

HEADER = ("unit", "cycle", "value")
OLD = range(0, 81, 5)


def log(*runs, unit="A", renewed=False, noise=0.5, seed=0):
    """A simulated unit that loses 2 a reading. If `renewed`, each run of cycles starts as new."""
    rng = np.random.default_rng(seed)
    cycles = [cycle for run in runs for cycle in run]
    ages = [age for run in runs for age in range(len(run))] if renewed else range(len(cycles))
    values = 100 - 2 * np.array(ages) + rng.normal(0, noise, len(cycles))
    return [(unit, *reading) for reading in zip(cycles, values.round(2).tolist(), strict=True)]


def text_of(rows):
    return table([HEADER, *rows])


def interleaved(one, other):
    return [row for pair in zip(one, other, strict=True) for row in pair]


@pytest.mark.parametrize(
    "rows",
    [
        log(OLD, range(2, 68, 5)),
        log(OLD, range(2, 68, 5))[::-1],
        log(OLD, range(2, 68, 5), renewed=True),
        log(OLD, range(2, 68, 5), noise=20),
        log(OLD, [2, 7]),
        log(OLD, range(41, 120, 5)),
        log(OLD, range(1, 60, 5), range(2, 90, 5), range(3, 30, 5)),
        log(range(65_000, 65_536, 50), range(14, 500, 50)),
        interleaved(log(OLD, range(2, 68, 5)), log(range(0, 155, 5), unit="B")),
    ],
)
def test_a_restart_is_sorted_as_before_but_with_a_warning(rows):
    result = upload(text_of(rows))
    assert by_unit(result)["A"] == sorted(row[1:] for row in rows if row[0] == "A")
    assert [warning.code for warning in result.warnings] == ["cycles_restart"]
    assert not warnings(text_of(rows), restarts="sort").keys() - {"cycle_out_of_sequence"}


@pytest.mark.parametrize("seed", range(20))
def test_rows_that_are_only_out_of_order_stay_quiet(seed):
    rng = np.random.default_rng(seed)
    rows = log(range(0, 300, 5), seed=seed, noise=3)
    chunks = [rows[start : start + 10] for start in rng.permutation(range(0, 60, 10))]
    short = [row for unit in range(30) for row in log(range(6), unit=f"U{unit}", seed=unit)]
    late = [row for row in rows if row not in rows[20:40:7]] + rows[20:40:7]
    for order in (
        [rows[i] for i in rng.permutation(60)],
        [short[i] for i in rng.permutation(180)],
        rows[::-1],
        [row for chunk in chunks for row in chunk],
        rows[:40] + rows[5:],
        late,
    ):
        assert "cycles_restart" not in warnings(text_of(order))


def test_a_restart_to_the_same_cycles_is_a_question():
    text = text_of(log(OLD, OLD))
    assert (refusal(text).parameter, refusal(text, restarts="sort").parameter) == (
        "restarts",
        "repeats",
    )
    assert upload(text, restarts="continue").cycles.tolist() == list(range(0, 166, 5))
    assert "cycles_restart" in warnings(text, repeats="last")


@pytest.mark.parametrize(
    ("runs", "cycles"),
    [
        (([0, 10, 20], [4, 14, 19], [3, 13]), [0, 10, 20, 24, 34, 39, 42, 52]),
        (([65_400, 65_450, 65_500], [14, 64]), [65_400, 65_450, 65_500, 65_550, 65_600]),
        (([70, 80, 90, 100], [75, 85]), [70, 80, 90, 100, 110, 120]),
    ],
)
def test_a_reset_counter_is_counted_on(runs, cycles):
    rows = log(*runs)
    result = upload(text_of(rows), restarts="continue")
    assert by_unit(result) == {"A": list(zip(cycles, (row[2] for row in rows), strict=True))}
    assert (result.maintenance, result.warnings) == ({}, [])


@pytest.mark.parametrize("first", [0, 30])
def test_a_new_part_keeps_its_age(first):
    rows = log(OLD, range(first, 61, 5), renewed=True)
    (unit,) = upload(text_of(rows), restarts="replaced").units()
    assert unit.maintenance == ((81, "replaced", True),)
    assert unit.cycles[-1] - 81 == 60
    assert unit.values.tolist() == [row[2] for row in rows]


def test_a_restart_after_a_marked_failure_is_a_new_part():
    rows = [(*row, "failed" if row[1] == 80 else "") for row in log(OLD, OLD, renewed=True)]
    result = upload(table([(*HEADER, "status"), *rows]))
    assert result.maintenance == {"A": [(81, "replaced_after_failure")]}
    assert result.outcomes == {"A": (161, "failed")}


@pytest.mark.parametrize("heading", ["date", "measured_at"])
def test_dates_reveal_a_restart_in_rows_that_were_sorted(heading):
    def dated(rows):
        days = [(*row, date(2024, 1, 1) + timedelta(day)) for day, row in enumerate(rows)]
        return table([(*HEADER, heading), *sorted(days)])

    rows = log(OLD, range(2, 68, 5))
    assert "cycles_restart" in warnings(dated(rows))
    assert upload(dated(rows), restarts="continue").values.tolist() == [row[2] for row in rows]
    assert not warnings(dated(log(OLD)))
