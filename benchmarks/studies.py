"""The paper's two studies."""

import json
from typing import NamedTuple

from prognostics.unit import Unit
from tests.support.outside import real_units, shared

STUDIES = {
    "batteries": ("battery.json", "nasa_b0005_b0018.csv", ["B0005", "B0006", "B0007"], "B0018"),
    "cracks": ("crack.json", "phm2019_lapjoint.csv", ["T1", "T2", "T3", "T4", "T5", "T6"], "T7"),
}


class Study(NamedTuple):
    fleet: dict
    histories: list[Unit]
    live: Unit


def load(study):
    settings, data, histories, live = STUDIES[study]
    units, fleet = real_units(data), json.loads(shared(f"reference/{settings}").read_text())
    return Study(fleet, [units[name] for name in histories], units[live])
