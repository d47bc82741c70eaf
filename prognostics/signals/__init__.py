"""Signals: corrected for the conditions, made whole where cells are missing, and fused.

A *score* is a signal's corrected reading, less the histories' mean, in sds of one reading's noise.
The *health index* is the weighted sum of the scores that best tells how near failure is.
"""
