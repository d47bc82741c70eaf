"""Failures that come without wear to show for them, as a risk that competes with wear.

`hazard` learns how often they come. `fit` joins that to a model of wear; with none, it is a
Weibull analysis of lives and suspensions.
"""
