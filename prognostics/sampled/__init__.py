"""The hierarchical Bayesian method, by sampling.

Its source is Jia, Papaioannou and Straub, "A Hierarchical Bayesian Framework for Model-based
Prognostics". Equation numbers in this package are that paper's.

Each unit follows a degradation path with parameters θ of its own. Across the fleet θ is Gaussian,
with hyperparameters ψ. There are three stages:

1. `history`: each history's θ, under a uniform prior.
2. `fleet`: ψ, from those draws.
3. `live`: a live unit's θ, under the prior that ψ gives. `trajectories` turns it into an RUL.

`fitting` runs the first two, and the `fit` that it returns runs the third.
"""
