"""Holds a real fit in a real worker process for as long as a test likes, however quick fits are.

Python imports this file at start-up where its folder is on PYTHONPATH. A fit then stays in its
first report of progress while the folder HELD_FITS has a file named after its fleet. It goes on
reporting, as a long fit does, so it still notices that it was cancelled.
"""

import os
import sys
import time
from pathlib import Path

if "wearline_worker" in sys.orig_argv:
    from wearline_worker.heartbeat import Work

    report = Work.progress

    def report_and_hold(work, fraction):
        report(work, fraction)
        while work.job.kind == "fit" and Path(os.environ["HELD_FITS"], work.job.fleet).exists():
            time.sleep(0.05)
            report(work, fraction)

    Work.progress = report_and_hold
