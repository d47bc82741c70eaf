"""Slice sampling and transitional MCMC (TMCMC), vectorised over particles.

Start at `tempering.sample`. Points are the columns of an array, shape (dimensions, particles).
"""
