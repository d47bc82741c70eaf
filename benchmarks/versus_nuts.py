"""The paper's two fits beside NumPyro's NUTS on the same joint model, per effective draw of the slowest hyperparameter.

    .venv-bench/bin/python benchmarks/versus_nuts.py [--runs 20] [--study cracks]

Every sampler is judged in one way: by how much a hyperparameter's posterior mean varies between whole, independent
runs. That counts the Monte Carlo error of stage one, which the chains of stage two cannot see. With 20 runs each figure
is good to about a third. Times are processor seconds, so threads earn nothing; they include warm-up and tempering.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import numpy as np

from prognostics.sampled.fitting import fit_sampled, history_tasks
from prognostics.sampled.history import HistoryDraws
from prognostics.sampled.spec import SampledModel
from tests.support.outside import real_units, shared

STUDIES = {
    "batteries": ("battery.json", "nasa_b0005_b0018.csv", ["B0005", "B0006", "B0007"]),
    "cracks": ("crack.json", "phm2019_lapjoint.csv", ["T1", "T2", "T3", "T4", "T5", "T6"]),
}
WARM_UP, DRAWS = 1000, 4000


def load(study):
    reference, data, names = STUDIES[study]
    units = real_units(data)
    return json.loads(shared(f"reference/{reference}").read_text()), [units[name] for name in names]


def ours(study, sampler):
    """A function from a seed to hyperparameter draws."""
    fleet, histories = load(study)
    model = SampledModel(**fleet["model"] | {"sampler": sampler})
    settings = (histories, model, fleet["threshold"], fleet["direction"])
    return lambda seed: fit_sampled(*settings, seed=seed).hyperparameter_draws()


def nuts(study, dense_mass):
    import jax
    import numpyro
    from numpyro.infer import MCMC, NUTS, init_to_value

    numpyro.enable_x64()
    model, start, names = joint_model(*load(study))
    kernel = NUTS(model, dense_mass=dense_mass, target_accept_prob=0.9, init_strategy=init_to_value(values=start))

    @jax.jit  # or else every run would compile again
    def chain(key):
        mcmc = MCMC(kernel, num_warmup=WARM_UP, num_samples=DRAWS, progress_bar=False)
        mcmc.run(key)
        return mcmc.get_samples()

    def run(seed):
        draws = chain(jax.random.PRNGKey(seed))
        return {
            f"{kind}.{name}": np.asarray(draws[kind][:, i]) for kind in ("mean", "sd") for i, name in enumerate(names)
        }

    return run


def joint_model(fleet, histories):
    """Centred, since the readings tie each history to a thin ridge. It starts at the histories' own fits."""
    import jax.numpy as jnp
    import numpyro
    import numpyro.distributions as dist

    spec = SampledModel(**fleet["model"])
    given = [spec.parameters[name] for name in spec.names]
    bounds, mean, sd = (np.array([getattr(each, field) for each in given]).T for field in ("bounds", "mean", "sd"))
    nominal = np.array([each.nominal for each in given])
    tasks = history_tasks(histories, spec, fleet["threshold"], fleet["direction"])
    readings = [task.likelihood.readings for task in tasks]
    owner = np.repeat(np.arange(len(tasks)), [len(each.cycles) for each in readings])
    cycles, values = np.concatenate([(each.cycles, each.values) for each in readings], axis=1)
    first_cycle, first_crack = np.array([each.setting.origin for each in readings])[owner].T

    def batteries(physical):
        a, b, c, d, sigma = physical.T[:, :, None]
        t, y = (each.reshape(len(tasks), -1) for each in (cycles, values))
        return dist.Normal(a * jnp.exp(b * t) + c * jnp.exp(d * t), sigma).log_prob(y)

    def cracks(physical):
        m, log_c, sigma = physical[owner].T
        metres, power = first_crack * spec.path.metres_per_value, 1 - m / 2
        rate = jnp.exp(log_c + m * np.log(spec.path.stress_range * np.sqrt(np.pi * metres))) / metres
        log_crack = (
            np.log(first_crack) + jnp.log1p(jnp.maximum(power * rate * (cycles - first_cycle), 1e-12 - 1)) / power
        )
        variance = jnp.log1p(sigma**2)
        return dist.LogNormal(log_crack - variance / 2, jnp.sqrt(variance)).log_prob(values)

    def model():
        means, sds = numpyro.sample("mean", dist.Uniform(*mean)), numpyro.sample("sd", dist.Uniform(*sd))
        theta = numpyro.sample("theta", dist.Uniform(*bounds).expand([len(tasks), len(given)]))
        sigma = dist.TruncatedNormal(means[-1], sds[-1], low=bounds[0, -1], high=bounds[1, -1])
        numpyro.factor("path", dist.Normal(means[:-1], sds[:-1]).log_prob(theta[:, :-1]).sum())
        numpyro.factor("sigma", sigma.log_prob(theta[:, -1]).sum())
        numpyro.factor("readings", (cracks if spec.path.kind == "paris" else batteries)(theta * nominal).sum())

    box = tasks[0].likelihood.box
    theta = np.array([box.theta(box.places(HistoryDraws.from_bytes(task.run()).points))[:, 0] for task in tasks])
    inside = np.clip(theta.mean(axis=0), *(mean + 0.05 * np.diff(mean, axis=0) * [[1], [-1]]))
    return model, {"theta": theta, "mean": inside, "sd": sd.mean(axis=0)}, spec.names


def timed(run, seed):
    started = time.process_time()
    draws = run(seed)
    return time.process_time() - started, draws


def measure(run, runs):
    """The first run, which may compile; a later run; and the slowest hyperparameter with its effective draws a run."""
    first, _ = timed(run, 0)
    seconds, draws = zip(*(timed(run, seed) for seed in range(1, runs + 1)), strict=True)
    pooled = {name: np.array([each[name] for each in draws]) for name in draws[0]}
    effective = {name: each.var() / each.mean(axis=1).var(ddof=1) for name, each in pooled.items()}
    slowest = min(effective, key=effective.get)
    return {
        "first": first,
        "seconds": float(np.mean(seconds)),
        "slowest": slowest,
        "effective": float(effective[slowest]),
        "moments": {name: (float(each.mean()), float(each.std())) for name, each in pooled.items()},
    }


CONTENDERS = {
    "NUTS, diagonal mass": lambda study: nuts(study, dense_mass=False),
    "NUTS, dense mass": lambda study: nuts(study, dense_mass=True),
    "wearline, tmcmc": lambda study: ours(study, "tmcmc"),
    "wearline, slice": lambda study: ours(study, "slice"),
}


def in_fresh_process(study, contender, runs):
    """With an empty Numba cache, so that the first run pays for compiling."""
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, __file__, "--study", study, "--runs", str(runs), "--only", contender]
        printed = subprocess.check_output(command, env=os.environ | {"NUMBA_CACHE_DIR": cache}, text=True)
    return json.loads(printed)


def report(study, runs):
    results = {name: in_fresh_process(study, name, runs) for name in CONTENDERS}
    costs = {name: 1000 * each["seconds"] / each["effective"] for name, each in results.items()}
    peer = min((name for name in results if name.startswith("NUTS")), key=costs.get)
    for name, each in results.items():
        gap = max(abs(each["moments"][key][0] - mean) / sd for key, (mean, sd) in results[peer]["moments"].items())
        print(
            f"| {study} | {name} | {max(each['first'] - each['seconds'], 0):.1f} | {each['seconds']:.2f} "
            f"| {each['effective']:.0f} ({each['slowest']}) | {costs[name]:.2f} | {costs[peer] / costs[name]:.1f} "
            f"| {gap:.2f} |",
            flush=True,
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--runs", type=int, default=20)
    parser.add_argument("--study", choices=STUDIES)
    parser.add_argument("--only", choices=CONTENDERS, help="print this sampler's figures for --study, as JSON")
    args = parser.parse_args()
    if args.only:
        print(json.dumps(measure(CONTENDERS[args.only](args.study), args.runs)))
        return
    print(
        "| study | sampler | compiling, s | a run, s | effective draws a run | ms per effective draw "
        "| times as fast as the better NUTS | largest gap to its means, in sds |\n" + "|---" * 8 + "|"
    )
    for study in [args.study] if args.study else STUDIES:
        report(study, args.runs)


if __name__ == "__main__":
    main()
