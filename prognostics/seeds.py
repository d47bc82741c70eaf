"""The seed of a unit's prediction."""

import hashlib

from prognostics.unit import Unit


def unit_seed(fleet_seed: int | None, unit: Unit) -> int:
    """From the data and never from an id, so that it is the same in any database, or in none."""
    text = f"{fleet_seed or 0}/{len(unit.cycles)}/{unit.name}"
    return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=4).digest()) >> 1
