"""Failures that come without wear to show for them, as a risk that competes with wear.

`hazard` learns how often they come, and `risk` puts that in the user's cycles and values. `fit`
joins it to a model of wear; with none, it is a Weibull analysis of lives and suspensions.
"""
