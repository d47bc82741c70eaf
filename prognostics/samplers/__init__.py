"""Slice sampling and TMCMC, vectorised over particles. Points are the columns of an array."""
