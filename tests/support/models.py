"""Models that tests pin."""

CURVE_ALONE = {"path": {"kind": "fleet_curve"}, "forest": False}
"""The default without its forest and inner folds, which take most of a fit's time."""
