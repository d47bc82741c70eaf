"""The default model: each unit runs along the fleet's mean curve, at a pace of its own.

Everything here is in scaled units:

    age       time in service, in typical lives
    level     the measured value: 0 when new, 1 at the threshold
    progress  the age at which a typical unit has a given level
    pace      progress per age: 1 for a typical unit

`fit` is the entrance. A prediction goes through `scaling`, `screening`, `kalman`, the `members`
and their `blend`, which `sparsity` may widen. `forecaster` joins that with `delays`, `leaps` and
`spurts`. `learning` builds those parts from the histories.
"""
