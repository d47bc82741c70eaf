"""Puts the models together: the signals, the clock, the model of wear, and the forest.

The forest's forecasts are averaged with the curve's, quantile by quantile. The weights and the
width come from histories that all of it was learned without.
"""
