"""Fleet-wide risks come from a grid of quantiles, and must agree with each unit's exact risk."""

import struct

import numpy as np
import pytest

from prognostics.rul import Rul
from tests.support.fleets import fitted, ok, readings
from wearline_service.predictions.draws import pack_rul, unpack_rul
from wearline_service.predictions.grid import FIGURES, pack_grid, sudden_parts, unpack_grids

AGES = {"young": 200, "middle": 500, "old": 700}
TAIL = [0.0003, 0.0015, 0.003, 0.007, 0.012, 0.025, 0.045]
LEVELS = [*TAIL, *np.arange(0.06, 0.95, 0.08).tolist(), *(1 - level for level in TAIL)]


def packed(rul):
    return pack_grid(rul, dict.fromkeys(FIGURES) | {"horizon": rul.horizon})


def tolerance(exact):
    """Half a percentage point. In either tail, 0.001 and a fifth of the smaller chance."""
    return min(0.005, 0.001 + 0.2 * min(exact, 1 - exact))


def test_fleet_wide_risks_agree_with_each_units_own_also_in_the_tails(client, fleet):
    fitted(client, fleet)
    for name, age in AGES.items():
        cycles = range(0, age + 1, 50)
        ok(client.post(f"{fleet}/units/{name}/measurements", json=readings(*cycles)))
    client.drain()

    def get(path, **query):
        return ok(client.get(f"{fleet}/{path}", params=query), 200)

    periods = [
        row["rul"] for name in AGES for row in get(f"units/{name}/rul", q=LEVELS)["quantiles"]
    ]
    assert None not in periods
    for within in periods:
        exact = {name: get(f"units/{name}/risk", within=within)["p_failure"] for name in AGES}
        ranked = {unit["name"]: unit["p_failure"] for unit in get("risks", within=within)["items"]}
        assert ranked == {name: pytest.approx(p, abs=tolerance(p)) for name, p in exact.items()}
        expected = pytest.approx(sum(exact.values()), abs=sum(map(tolerance, exact.values())))
        assert get("failures", within=within, correlation=0)["mean"] == expected


@pytest.mark.parametrize("last_share", [1.0, 0.001])
def test_sudden_shares_survive_storage_however_small(last_share):
    """Shares that rise in proportion to the level p add up to last_share · p² / 2."""
    levels = (np.arange(2000) + 0.5) / 2000
    rul = Rul(50, 100, 100 * levels, last_share * levels, installed_at=30)
    stored = unpack_rul(pack_rul(rul))
    chances = np.array([0, 0.013, 0.31, 0.777, 1])
    exact = last_share * chances**2 / 2
    assert stored.installed_at == 30
    assert stored.sudden_cdf(100 * chances) == pytest.approx(exact, abs=2e-6)
    grids = [packed(stored)] * len(chances) + [packed(Rul(50, 100, rul.draws))]
    parts = sudden_parts(grids, np.append(chances, 0.5))
    assert parts == pytest.approx([*exact, 0], abs=2e-6 + 1e-4 * last_share)
    with_share, without = unpack_grids(grids[-2:])[1]
    assert with_share == pytest.approx(without, rel=1e-4)


def test_the_grid_is_stored_as_in_the_first_release():
    """A stored grid does not name its levels, so other levels would misread every one of them."""
    tail = np.array([0.0005, 0.001, 0.002, 0.005, 0.01, 0.015, 0.02, 0.03, 0.04])
    levels = np.concatenate([tail, np.linspace(0.05, 0.95, 37), 1 - tail[::-1]])
    uniform = Rul(cycle=0, horizon=100, draws=(np.arange(10_000) + 0.5) / 100)
    assert np.frombuffer(packed(uniform)[48:], "<f4") == pytest.approx(levels)
    migrated = struct.pack("<6d", 100, 1, 2, 3, 4, 5) + levels.astype("<f4").tobytes()
    figures, (quantiles,) = unpack_grids([migrated])
    assert dict(zip(FIGURES, figures[:, 0], strict=True)) == {
        "horizon": 100,
        "p_failed": 1,
        "q05": 2,
        "measured_at": 3,
        "use_rate": 4,
        "use_spread": 5,
    }
    assert quantiles == pytest.approx(100 * levels)
