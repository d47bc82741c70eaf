"""The one step before any model: from a log, as users keep it, to lives that a model can take.

A *log* is all that was recorded under one unit's name. A *replacement* divides it into *parts*,
each new at its own cycle 0. *Upkeep* undoes some of a part's wear, and a *climb* is the stretch
from one upkeep to the next. A *level* is a value scaled to be 0 when new and 1 at the threshold.
"""
