"""Tells users what was found in their logs, and how to overrule it."""

from collections.abc import Mapping, Sequence

from prognostics.logs.climb import Climb
from prognostics.logs.norms import Norms
from prognostics.notices import Notice, listed, unlike_fleet
from prognostics.unit import Maintenance

OVERRULE = (
    'If that is wrong, state `maintenance` at that cycle ("none", "upkeep" or "replaced"), '
    "or turn off the fleet's `find_maintenance`."
)
BY_PEAKS = "Upkeep is routine in this fleet, so life ends when a peak first reaches the threshold."
IN_DOUBT = "replacements_in_doubt"  # the code of a fit's warning that bears on every RUL
LATEST = 3  # a live unit's warning names so many; `Fit.maintenance` has them all


def of_histories(maintenance: Mapping[str, Sequence[Maintenance]], norms: Norms) -> list[Notice]:
    def places(kind: str) -> list[str]:
        return [
            f"{name} at cycle {cycle:.12g}"
            for name, events in sorted(maintenance.items())
            for cycle in _found(events, kind)
        ]

    warnings = []
    if replaced := places("replaced"):
        ending = "" if norms.threshold is not None else " The part before is taken to have failed."
        message = (
            f"The values return to those of a new unit in {listed(replaced)}. Each return is "
            f"taken as a replacement, which starts another life.{ending} {OVERRULE}"
        )
        warnings.append(Notice("replacements_found", message))
    if kept_up := places("upkeep"):
        use = BY_PEAKS if norms.routine else "Lives are counted without the time that it gained."
        message = f"The values recover in {listed(kept_up)}. That is taken as upkeep. {use}"
        warnings.append(Notice("upkeep_found", f"{message} {OVERRULE}"))
    return warnings


def of_spikes(names: Sequence[str]) -> list[Notice]:
    message = (
        f"The values pass the threshold and at once are as good as new in {listed(names)}. That "
        "is taken as a glitch. If the part failed and was replaced, every RUL is too long: state "
        '`maintenance` at the next reading ("replaced_after_failure", or else "none").'
    )
    return [Notice(IN_DOUBT, message)] if names else []


def of_starts(read_late: Sequence[str], near_zero: Sequence[str]) -> list[Notice]:
    """For a fit with a relative threshold, by the names of parts."""
    warnings = []
    if read_late:
        message = (
            f"These histories were first read in mid-life: {listed(read_late)}. Their starts were "
            "worked out from the wear that the others had by then. Add their values when new."
        )
        warnings.append(Notice("start_not_seen", message))
    if near_zero:
        message = (
            f"Left out, since a ratio to a start so near 0 means nothing: {listed(near_zero)}. "
            'Correct their first readings, or set `relative` to "change".'
        )
        warnings.append(Notice("start_near_zero", message))
    return warnings


def of_live_unit(
    events: Sequence[Maintenance], installed_at: float, norms: Norms, climb: Climb | None
) -> list[Notice]:
    """Only what bears on the part that runs now."""
    warnings = []
    for cycle in (cycle for cycle in _found(events, "replaced") if cycle >= installed_at):
        message = (
            f"At cycle {cycle:.12g} the values return to those of a new unit. That is taken "
            f"as a replacement, and the prediction is for the new part. {OVERRULE}"
        )
        warnings.append(Notice("replacements_found", message))
    if kept_up := [cycle for cycle in _found(events, "upkeep") if cycle > installed_at]:
        cycles = ", ".join(f"{cycle:.12g}" for cycle in kept_up[-LATEST:])
        earlier = f", and {len(kept_up) - LATEST} more before" if len(kept_up) > LATEST else ""
        use = BY_PEAKS if norms.routine else "The prediction counts on no more of it."
        message = f"The values recover at cycle {cycles}{earlier}. That is taken as upkeep. {use}"
        warnings.append(Notice("upkeep_found", f"{message} {OVERRULE}"))
    if climb and climb.is_overdue:
        message = (
            f"This unit has had no upkeep for {climb.since:.6g} cycles, where about "
            f"{climb.interval:.3g} are usual. The prediction does not count on any to come. "
            "If there was some, state it as `maintenance`."
        )
        warnings.append(Notice("upkeep_overdue", message))
    if climb and climb.haste > 1:
        how = f"gets worse {climb.haste:.2g} times as fast as the fleet's units between upkeeps"
        warnings.append(unlike_fleet(f"{how}, so its RUL may be too long"))
    return warnings


def not_read_since(installed_at: float, last_cycle: float) -> Notice:
    message = (
        f"The prediction is for a new part, from the replacement stated at cycle "
        f"{installed_at:.12g}. The latest reading is at cycle {last_cycle:.12g}. If the old part "
        "still runs, withdraw that maintenance: its RUL may be far shorter."
    )
    return Notice("new_part_not_read", message)


def unconfirmed(cycle: float) -> Notice:
    message = (
        f"From cycle {cycle:.12g} the values are far better than before. That may be maintenance "
        "or a fault of the sensor, so they are set aside until three believable readings agree. "
        'If the part was replaced or serviced, state `maintenance` there ("replaced" or "upkeep").'
    )
    return Notice("maintenance_unconfirmed", message)


def unexplained(cycle: float) -> Notice:
    message = (
        f"At cycle {cycle:.12g} the values improve at once, by more than the histories' did by "
        "themselves. The prediction believes them, and may be too long. If the unit was serviced, "
        'state `maintenance` there ("upkeep"). If the sensor shifted, correct the readings.'
    )
    return Notice("unexplained_recovery", message)


def _found(events: Sequence[Maintenance], kind: str) -> list[float]:
    return [each.cycle for each in events if each.kind == kind and not each.stated]
