"""The default model: each unit runs along the fleet's own curve, on a clock of its own. See docs/models.md.

Inside this package an *age* is in typical lives, a *level* runs from 0 when new to 1 at the threshold, *progress* is
the age at which a typical unit has a given level, and *pace* is progress per age.
"""
