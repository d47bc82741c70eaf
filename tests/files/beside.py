"""What the tests of signals and conditions compare."""


def beside(result):
    """By unit and cycle, all that a reading has: its value, its signals and its conditions."""
    found = {}
    for unit in result.units():
        own = found[unit.name] = {cycle: {} for cycle in sorted([*unit.cycles, *unit.unmeasured])}
        for cycle, value in zip(unit.cycles, unit.values, strict=True):
            own[cycle]["value"] = value
        for channels in (unit.signals, unit.conditions):
            for name in channels.names:
                for cycle, cell in zip(channels.cycles, channels.cells(name), strict=True):
                    own[cycle] |= {} if cell is None else {name: cell}
    return found
