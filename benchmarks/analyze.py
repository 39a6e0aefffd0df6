"""`boolsift analyze` on every published model as it comes, inputs free, at a 30 s limit.

Each run has one core, and as many run at once as there are cores. Give model numbers to run only
those. A full run takes about 20 minutes on two cores.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import common
import psutil

LIMIT = 30
BOUNDS = {"Seconds": 1.1 * LIMIT, "Memory, MB": 2048, "JSON, MB": 10, "Page, MB": 3}


def measure(key):
    """Memory is the peak of the process and its workers together."""
    with tempfile.TemporaryDirectory() as folder:
        data, page = Path(folder, "out.json"), Path(folder, "out.html")
        options = ["--time-limit", str(LIMIT), "--jobs", "1", "--json", "-o", page]
        command = [*common.BOOLSIFT, "analyze", common.CORPUS / f"{key}.bnet", *options]
        with data.open("wb") as out:
            start, peak = time.perf_counter(), 0
            process = psutil.Popen(command, stdout=out, stderr=subprocess.DEVNULL)
            while process.poll() is None:
                peak = max(peak, common.family_memory(process))
                time.sleep(0.1)
        seconds = time.perf_counter() - start
        sizes = [path.stat().st_size / 1e6 if path.exists() else 0 for path in (data, page)]
        faulty = process.returncode != 0 or b"A fault in boolsift" in page.read_bytes()
    figures = dict(zip(BOUNDS, (seconds, peak / 2**20, *sizes), strict=True))
    print(key, *(f"{x:.1f}" for x in figures.values()), "FAULT" * faulty, file=sys.stderr)
    return figures, faulty


def main():
    keys = sys.argv[1:] or list(common.answers())
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        runs = dict(zip(keys, pool.map(measure, keys), strict=True))
    rows = []
    for name, bound in BOUNDS.items():
        values = {key: figures[name] for key, (figures, _) in runs.items()}
        over = ", ".join(key for key, value in values.items() if value > bound)
        typical, most = statistics.median(values.values()), max(values.values())
        rows.append([name, f"{bound:g}", f"{typical:.1f}", f"{most:.1f}", over or "none"])
    common.table([f"{len(keys)} models", "Target", "Median", "Most", "Over"], rows)
    if faulty := [key for key, (_, fault) in runs.items() if fault]:
        sys.exit(f"A stage or a figure failed: {', '.join(faulty)}")


if __name__ == "__main__":
    main()
