"""Stores what updates found, for one unit or many."""

import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from sqlalchemy import Connection, Executable, bindparam, delete, insert, update

from prognostics.dates import Timing
from prognostics.fit import Prediction
from prognostics.reasons import Reasons
from prognostics.rul import Rul, figures
from wearline_service.predictions.dating import ISSUED, date_columns
from wearline_service.predictions.draws import pack_rul, unpack_rul
from wearline_service.predictions.grid import pack_grid
from wearline_service.storage.bus import unit_topic
from wearline_service.storage.database import outbox
from wearline_service.storage.freshness import UNTRIED, is_pending
from wearline_service.storage.tables import Record, latest, predictions, units
from wearline_service.units.queries import LOCK_BY_IDS, REVIEW_INPUTS, UPDATE_BY_ID
from wearline_service.web.schemas import Failure

_NO_REASONS = Reasons()
_LOCK = LOCK_BY_IDS.with_only_columns(*REVIEW_INPUTS, units.c.settled)
_DROP_LATEST = delete(latest).where(latest.c.unit_id == bindparam("unit_id"))
_DROP_OLD = delete(predictions).where(
    predictions.c.unit_id == bindparam("unit_id"), predictions.c.revision <= bindparam("until")
)
_POSTPONE = (
    update(units)
    .where(units.c.id == bindparam("unit_id"), units.c.revision == bindparam("tried"))
    .values(attempts=units.c.attempts + 1)
)
_ADD_ISSUED = insert(predictions)
_ADD_LATEST = insert(latest)


@dataclass(frozen=True)
class UpdateResult:
    """For one revision of a unit: a prediction, a failure, or neither if it has no readings or fit.

    A prediction is a row of `predictions` (`issued`) and a row of `latest` (`bulk`).
    """

    unit_id: int
    revision: int
    failure: Failure | None = None
    retry_at: float | None = None
    """If it is set, the failure may pass: the unit stays due, and pauses until then."""
    issued: dict[str, Any] = field(default_factory=dict)
    bulk: dict[str, Any] = field(default_factory=dict)
    rul: Rul | None = None
    timing: Timing = field(default_factory=Timing)


def predicted(
    unit: Record, prediction: Prediction, timing: Timing, *, seed: int, measurements: int
) -> UpdateResult:
    """Packs a prediction, so that the transaction need not. `unit` has the `fit_id` used."""
    packed = pack_rul(prediction.rul)
    rul = unpack_rul(packed)  # rounded as stored, so that all routes give the very same figures
    key = {"unit_id": unit.id, "revision": unit.revision}
    issued = figures(rul, [percent / 100 for percent in ISSUED])
    for percent, quantile in zip(ISSUED, issued.pop("quantiles"), strict=True):
        issued[f"q{percent:02}"] = quantile["rul"]
    issued |= date_columns(rul, timing.usage) | {
        "fit_id": unit.fit_id,
        "seed": seed,
        "created_at": time.time(),
        "measurements": measurements,
        "warning_codes": " ".join(notice.code for notice in prediction.warnings),
    }
    warnings = [asdict(notice) for notice in prediction.warnings]
    reasons = prediction.reasons
    bulk = {
        "grid": pack_grid(rul, issued),
        "warnings": warnings,
        "rul": packed,
        "state": prediction.state,
        "reasons": None if reasons == _NO_REASONS else reasons.model_dump(mode="json"),
    }
    return UpdateResult(
        unit.id, unit.revision, issued=key | issued, bulk=key | bulk, rul=rul, timing=timing
    )


def store_results(
    connection: Connection, fleet: str, results: Sequence[UpdateResult], kept: int
) -> list[tuple[Record, UpdateResult]]:
    """Stores each result, unless its unit is gone or has a newer one. It gives those that it did.

    A unit's past predictions reach back `kept` revisions.
    """
    ids = [result.unit_id for result in results]
    locked = {unit.id: unit for unit in connection.execute(_LOCK, {"ids": ids})}
    # Each statement runs once for all the units, in this order.
    statements = (_POSTPONE, UPDATE_BY_ID, _DROP_LATEST, _ADD_LATEST, _ADD_ISSUED, _DROP_OLD)
    rows: dict[Executable, list[dict[str, Any]]] = {statement: [] for statement in statements}
    stored = []
    for result in results:
        unit = locked.get(result.unit_id)
        if unit is None or not is_pending(result.revision, unit.settled):
            continue
        key = {"unit_id": unit.id}
        if result.retry_at:
            rows[_POSTPONE].append(key | {"tried": result.revision, "retry_at": result.retry_at})
            continue
        error = result.failure and result.failure.model_dump()
        rows[UPDATE_BY_ID].append(key | UNTRIED | {"settled": result.revision, "error": error})
        rows[_DROP_LATEST].append(key)
        if result.issued:
            rows[_ADD_LATEST].append(result.bulk)
            rows[_ADD_ISSUED].append(result.issued)
            if result.revision > kept:
                rows[_DROP_OLD].append(key | {"until": result.revision - kept})
        outbox(connection).topics.append(unit_topic(fleet, unit.name))
        stored.append((unit, result))
    for statement, its_rows in rows.items():
        if its_rows:
            connection.execute(statement, its_rows)
    return stored
