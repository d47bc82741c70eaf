"""Clocks and gauges."""

import multiprocessing
import re
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import psutil


def seconds_of(work, *arguments, **keywords):
    started = time.perf_counter()
    work(*arguments, **keywords)
    return time.perf_counter() - started


def in_fresh_process(work, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def peak_megabytes(process):
    """The most that it has ever held in memory, as Linux reports it."""
    return (
        int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())[1])
        * 1024
        / 1e6
    )


def family(command):
    """A running command of a Deployment, with the workers that it started."""
    return [psutil.Process(command.popen.pid), *command.children()]


class Usage:
    """A block's `seconds`, and in `cpu` the processor seconds of each group and of the machine."""

    def __init__(self, **groups):
        self._groups = groups

    def __enter__(self):
        self._before, self._started = self._read(), time.perf_counter()
        return self

    def __exit__(self, *_):
        self.seconds = time.perf_counter() - self._started
        self.cpu = {name: now - self._before[name] for name, now in self._read().items()}
        del self._groups  # so that it can be pickled

    def cores(self, name):
        return self.cpu[name] / self.seconds

    def _read(self):
        machine = psutil.cpu_times()
        groups = {
            name: sum(sum(each.cpu_times()[:2]) for each in group)
            for name, group in self._groups.items()
        }
        return groups | {"machine": machine.user + machine.system + machine.irq + machine.softirq}
