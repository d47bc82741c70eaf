"""The hierarchical Bayesian method of Jia, Papaioannou and Straub, by sampling."""
