"""Holds a real fit in a real worker process for as long as a test likes, however quick fits are.

Python imports this file at start-up where its folder is on PYTHONPATH. A fit then stays in its
first report of progress while the folder HELD_FITS has a file named after its fleet. It goes on
reporting, as a long fit does, so it still notices that it was cancelled.

A file there that is named FLEET.KIND makes the next job of that kind run out of memory, once.
"""

import os
import sys
import time
from functools import partial
from pathlib import Path

if "wearline_worker" in sys.orig_argv:
    from wearline_worker.heartbeat import Work
    from wearline_worker.running import KINDS

    report = Work.progress

    def report_and_hold(work, fraction):
        report(work, fraction)
        while work.job.kind == "fit" and Path(os.environ["HELD_FITS"], work.job.fleet).exists():
            time.sleep(0.05)
            report(work, fraction)

    def run_unless_out_of_memory(run, work):
        order = Path(os.environ["HELD_FITS"], f"{work.job.fleet}.{work.job.kind}")
        if order.exists():
            order.unlink()
            raise MemoryError
        run(work)

    Work.progress = report_and_hold
    KINDS.update({kind: partial(run_unless_out_of_memory, run) for kind, run in KINDS.items()})
