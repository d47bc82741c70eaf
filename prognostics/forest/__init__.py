"""A quantile regression forest (Meinshausen 2006) over landmarks of the histories.

A *landmark* is a history at one age, with what was known of it then and the life that it had left.
The trees say which landmarks are a live unit's *peers*, and their remaining lives are its forecast.
So it needs no common curve, and suits fleets of several regimes. Times are in typical lives.
"""
