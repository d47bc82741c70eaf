"""Conditions speed the clock: Nelson's cumulative exposure.

A unit's *effective age* is the sum, over the stretches between its readings, of their length times
a *rate*, exp(x·β). The features x of the conditions are centred on the histories' mean, so one
effective cycle is one cycle under their usual conditions. Every model runs on that age.
"""
