"""The paper's hierarchy as one joint model in NumPyro, and NUTS on it."""

import time

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
from numpyro.infer import MCMC, NUTS, init_to_value

from prognostics.sampled.fitting import history_tasks
from prognostics.sampled.history import HistoryDraws
from prognostics.sampled.spec import SampledModel

WARM_UP, DRAWS = 1000, 4000


def compiled_nuts(fleet, histories, *, dense_mass):
    """A function from a seed to hyperparameter draws, and the processor seconds of compiling."""
    numpyro.enable_x64()
    model, start, names = joint_model(fleet, histories)
    kernel = NUTS(
        model,
        dense_mass=dense_mass,
        target_accept_prob=0.9,
        init_strategy=init_to_value(values=start),
    )

    def chain(key):
        mcmc = MCMC(kernel, num_warmup=WARM_UP, num_samples=DRAWS, progress_bar=False)
        mcmc.run(key)
        return mcmc.get_samples()

    started = time.process_time()
    compiled = (
        jax.jit(chain).lower(jax.random.PRNGKey(0)).compile()
    )  # or else every run would compile again

    def run(seed):
        draws = compiled(jax.random.PRNGKey(seed))
        return {
            f"{kind}.{name}": np.asarray(draws[kind][:, i])
            for kind in ("mean", "sd")
            for i, name in enumerate(names)
        }

    return run, time.process_time() - started


def joint_model(fleet, histories):
    """Centred, since readings tie each history to a thin ridge. It starts at their own fits."""
    import numpyro

    spec = SampledModel(**fleet["model"])
    given = [spec.parameters[name] for name in spec.names]
    bounds, mean, sd = (
        np.array([getattr(each, field) for each in given]).T for field in ("bounds", "mean", "sd")
    )
    nominal = np.array([each.nominal for each in given])
    tasks = history_tasks(histories, spec, fleet["threshold"], fleet["direction"])
    readings = [task.likelihood.readings for task in tasks]
    owner = np.repeat(np.arange(len(tasks)), [len(each.cycles) for each in readings])
    cycles, values = np.concatenate([(each.cycles, each.values) for each in readings], axis=1)
    first_cycle, first_crack = np.array([each.context.origin for each in readings])[owner].T

    def batteries(physical):
        a, b, c, d, sigma = physical.T[:, :, None]
        t, y = (each.reshape(len(tasks), -1) for each in (cycles, values))
        return dist.Normal(a * jnp.exp(b * t) + c * jnp.exp(d * t), sigma).log_prob(y)

    def cracks(physical):
        m, log_c, sigma = physical[owner].T
        metres, power = first_crack * spec.path.metres_per_value, 1 - m / 2
        rate = (
            jnp.exp(log_c + m * np.log(spec.path.stress_range * np.sqrt(np.pi * metres))) / metres
        )
        log_crack = (
            np.log(first_crack)
            + jnp.log1p(jnp.maximum(power * rate * (cycles - first_cycle), 1e-12 - 1)) / power
        )
        variance = jnp.log1p(sigma**2)
        return dist.LogNormal(log_crack - variance / 2, jnp.sqrt(variance)).log_prob(values)

    def model():
        means, sds = (
            numpyro.sample("mean", dist.Uniform(*mean)),
            numpyro.sample("sd", dist.Uniform(*sd)),
        )
        theta = numpyro.sample("theta", dist.Uniform(*bounds).expand([len(tasks), len(given)]))
        sigma = dist.TruncatedNormal(means[-1], sds[-1], low=bounds[0, -1], high=bounds[1, -1])
        numpyro.factor("path", dist.Normal(means[:-1], sds[:-1]).log_prob(theta[:, :-1]).sum())
        numpyro.factor("sigma", sigma.log_prob(theta[:, -1]).sum())
        numpyro.factor(
            "readings", (cracks if spec.path.kind == "paris" else batteries)(theta * nominal).sum()
        )

    box = tasks[0].likelihood.box
    theta = np.array(
        [box.theta(box.to_cube(HistoryDraws.from_bytes(task.run()).points))[:, 0] for task in tasks]
    )
    inside = np.clip(theta.mean(axis=0), *(mean + 0.05 * np.diff(mean, axis=0) * [[1], [-1]]))
    return model, {"theta": theta, "mean": inside, "sd": sd.mean(axis=0)}, spec.names
