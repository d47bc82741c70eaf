"""Stores what updates found, for one unit or many."""

import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from sqlalchemy import Connection, Executable, bindparam, delete, insert, select, update

from prognostics.fit import Prediction
from prognostics.rul import finite
from wearline_service.predictions.draws import pack_rul, unpack_rul
from wearline_service.predictions.grid import pack_grid
from wearline_service.storage.bus import unit_topic
from wearline_service.storage.database import outbox
from wearline_service.storage.tables import Record, latest, predictions, units
from wearline_service.web.schemas import Failure

ISSUED = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}

_LOCK = (
    select(*units.c["id", "name", "settled"])
    .where(units.c.id.in_(bindparam("ids", expanding=True)))
    .order_by(units.c.id)
    .with_for_update(key_share=True)
)
_SETTLE = update(units).where(units.c.id == bindparam("unit_id"))
_DROP_LATEST = delete(latest).where(latest.c.unit_id == bindparam("unit_id"))
_DROP_OLD = delete(predictions).where(
    predictions.c.unit_id == bindparam("unit_id"), predictions.c.revision <= bindparam("until")
)
_ADD_ISSUED, _ADD_LATEST = insert(predictions), insert(latest)


@dataclass(frozen=True)
class UpdateResult:
    """Of the update of one revision of a unit: a prediction, a failure, or neither if there was nothing to go on."""

    unit_id: int
    revision: int
    failure: Failure | None = None
    issued: dict[str, Any] = field(default_factory=dict)
    bulk: dict[str, Any] = field(default_factory=dict)


def predicted(unit: Record, prediction: Prediction, *, seed: int, measurements: int) -> UpdateResult:
    """Packs a prediction, so that the transaction need not. `unit` has the `fit_id` used."""
    packed = pack_rul(prediction.rul)
    rul = unpack_rul(packed)  # rounded as stored, so that all routes give the very same figures
    key = {"unit_id": unit.id, "revision": unit.revision}
    issued = {
        **{"fit_id": unit.fit_id, "seed": seed, "created_at": time.time(), "measurements": measurements},
        **{"cycle": rul.cycle, "horizon": rul.horizon, "mean": finite(rul.mean)},
        **{"p_failed": rul.p_failed, "p_beyond_horizon": rul.p_beyond_horizon},
        **dict(zip(ISSUED, map(finite, rul.quantiles(list(ISSUED.values())).tolist()), strict=True)),
        "warning_codes": " ".join(notice.code for notice in prediction.warnings),
    }
    warnings = [asdict(notice) for notice in prediction.warnings]
    bulk = {"grid": pack_grid(rul), "warnings": warnings, "rul": packed, "state": prediction.state}
    return UpdateResult(unit.id, unit.revision, None, key | issued, key | bulk)


def store_results(connection: Connection, fleet: str, results: Sequence[UpdateResult], kept: int) -> None:
    """Drops each whose unit is gone or has something newer. A unit's history reaches back `kept` revisions."""
    stored = {unit.id: unit for unit in connection.execute(_LOCK, {"ids": [result.unit_id for result in results]})}
    news = [new for new in results if new.unit_id in stored and stored[new.unit_id].settled < new.revision]
    steps: dict[Executable, list[dict[str, Any]]] = {
        _SETTLE: [
            {"unit_id": new.unit_id, "settled": new.revision, "error": new.failure and new.failure.model_dump()}
            for new in news
        ],
        _DROP_LATEST: [{"unit_id": new.unit_id} for new in news],
        _ADD_LATEST: [new.bulk for new in news if new.bulk],
        _ADD_ISSUED: [new.issued for new in news if new.issued],
        _DROP_OLD: [
            {"unit_id": new.unit_id, "until": new.revision - kept} for new in news if new.issued and new.revision > kept
        ],
    }
    for statement, rows in steps.items():
        if rows:
            connection.execute(statement, rows)
    outbox(connection).topics.extend(unit_topic(fleet, stored[new.unit_id].name) for new in news)


def settle_failed_update(connection: Connection, job: Record, failure: Failure) -> None:
    """A catch-up has no unit of its own, and leaves its units due."""
    if job.unit_id is not None:
        store_results(connection, job.fleet, [UpdateResult(job.unit_id, job.revision, failure)], 0)
