"""Conditions speed the clock: a unit's effective age is the sum of its stretches' exposures."""
