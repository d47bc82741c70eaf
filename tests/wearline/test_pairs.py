"""Options of the form NAME=SETTING."""

import pytest

from wearline.cli import pairs
from wearline.cli.failure import Exit, Failure
from wearline.cli.output import told_apart

KINDS = {"celsius": "number", "batch": "category", "mode": "category", "mode=fast": "number"}


@pytest.mark.parametrize(
    ("given", "read"),
    [
        ("celsius=-1.5e1", {"celsius": -15}),
        ("celsius = 80", {"celsius": 80}),
        ("batch=007", {"batch": "007"}),
        ("batch=a=b", {"batch": "a=b"}),
        ("mode=fast", {"mode": "fast"}),
        ("mode=fast=2", {"mode=fast": 2}),
        ('mode="fast=2"', {"mode": "fast=2"}),
        ("new=7", {"new": 7}),
        ('new="7"', {"new": "7"}),
        ("new=nan", {"new": "nan"}),
        ('new=3"', {"new": '3"'}),
        ("I=U/R=0.3", {"I=U/R": 0.3}),
        ('a=b="c"', {"a=b": "c"}),
    ],
)
def test_a_condition_is_read_as_the_fleet_knows_it(given, read):
    assert pairs.conditions("--if", [given], KINDS) == read


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (["celsius"], "is not like celsius=80"),
        (["celsius="], "is not like"),
        (["=80"], "is not like"),
        (["celsius=80,5"], "takes a finite number"),
        (["celsius=1e999"], "takes a finite number"),
        (["celsius=1", "celsius=2"], "twice"),
        (["a=b=c"], "double quotes"),
    ],
)
def test_what_is_unclear_is_refused(given, words):
    with pytest.raises(Failure, match=words) as caught:
        pairs.conditions("--if", given, KINDS)
    assert caught.value.status == Exit.USAGE


def test_the_name_of_a_signal_or_a_law_ends_at_the_last_equals_sign():
    assert pairs.signals(["I=U/R=0.3"]) == {"I=U/R": 0.3}
    assert pairs.laws(["T=in=arrhenius"]) == {"T=in": "arrhenius"}


def test_a_small_move_of_a_large_signal_shows():
    assert told_apart([2388.0512, 2388.2534]) == ["2,388.05", "2,388.25"]
    assert told_apart([9049.2, 9171.0]) == ["9,049", "9,171"]
    assert told_apart([0.0, 0.123456]) == ["0", "0.123"]
    assert told_apart([0.0, 0.0]) == ["0", "0"]
