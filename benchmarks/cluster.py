"""A Dask cluster against local execution on the same cores, and the rates behind larger estimates.

The scheduler and one worker a core run on 127.0.0.1, each in a process of its own.
"""

import argparse
import json
import os
import sqlite3
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

import psutil
from common import BOOLSIFT, run, table, timed

import boolsift
from boolsift.engines.census import plan
from boolsift.runtime.budget import Budget
from boolsift.runtime.chunks import Runner
from boolsift.runtime.cluster import connect
from boolsift.runtime.threads import count_jobs

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from dask_cluster import DaskCluster

EMPTY_CHUNKS = 2000
TARGET_CORES = 1000
TARGET_CLASSES = 10**10


def census(sample, *options):
    command = ("schedules", "nsclc14", "--samples", sample, "--time-limit", 3600, "--json")
    return run(*BOOLSIFT, *command, *options)


def size_for(seconds, cores):
    start, pilot = census(100).seconds, 300_000 * cores
    return round(int(pilot * seconds / (census(pilot).seconds - start)), -4)


def recorded_chunks(path):
    return sqlite3.connect(path).execute("SELECT count(*) FROM chunks").fetchone()[0]


def compare(dask, seconds, cores):
    """Both runs keep a checkpoint, as a long run should."""
    remote = ("--scheduler", dask.address)
    census(20_000 * cores, *remote)  # A worker loads its kernels once in its life.
    sample = size_for(seconds, cores)
    cpu = [cpu_seconds()]
    local = census(sample, "--checkpoint", dask.folder / "local.db")
    cpu += [cpu_seconds(), cpu_seconds(dask.scheduler, *dask.workers)]
    spread = census(sample, "--checkpoint", dask.folder / "cluster.db", *remote)
    cpu += [cpu_seconds(dask.scheduler, *dask.workers)]
    if json.loads(local.out) != json.loads(spread.out):
        sys.exit("The results differ.")
    job = f"{sample:,} classes of nsclc14, {recorded_chunks(dask.folder / 'local.db')} chunks"
    rows = [
        (f"Seconds on {cores} cores", local.seconds, spread.seconds),
        ("CPU seconds, all processes", cpu[1] - cpu[0], cpu[3] - cpu[2]),
    ]
    table(
        [job, "Local", "Dask", "Overhead"],
        [(name, f"{a:.1f}", f"{b:.1f}", f"{b / a - 1:+.1%}") for name, a, b in rows],
    )


def cpu_seconds(*running):
    """Of the commands that have ended, and of some running processes."""
    ended = os.times().children_user + os.times().children_system
    return ended + sum(sum(psutil.Process(process.pid).cpu_times()[:2]) for process in running)


def handling(dask):
    """Chunks a second that do nothing, and the CPU seconds of the client and scheduler on each."""
    with (
        mock.patch.multiple("boolsift.runtime.chunks", IN_FLIGHT=200, WINDOW=1600),  # As for many.
        connect(dask.address) as executor,
        Runner({}, executor=executor, checkpoint=dask.folder / "empty.db") as runner,
    ):
        before = time.process_time(), cpu_seconds(dask.scheduler)
        seconds, _ = timed(list, runner.map("", max, 0, range(EMPTY_CHUNKS), budget=Budget()))
        after = time.process_time(), cpu_seconds(dask.scheduler)
    costs = [(end - start) / EMPTY_CHUNKS for start, end in zip(before, after, strict=True)]
    return EMPTY_CHUNKS / seconds, *costs


def rates(dask):
    """Rates are by CPU time, since on a cluster each part has a core to itself."""
    spent = []

    def clock(progress):
        """While chunks run on their own thread, this one only hands them out and merges them."""
        now = time.process_time(), time.thread_time()
        if progress.finished:
            spent[:] = now[0] - spent[0], now[1] - spent[1]
        elif not progress.done:
            spent[:] = now

    boolsift.census(boolsift.load("nsclc9"))
    path = dask.folder / "exact.db"
    as_in_a_long_job = mock.patch.object(
        plan, "chunk_size", lambda _, seconds, size=plan.chunk_size: size(TARGET_CLASSES, seconds)
    )
    with boolsift.Monitor(clock), as_in_a_long_job:
        found = boolsift.census(boolsift.load("nsclc14"), jobs=1, checkpoint=path)
    solving, merging, chunks = spent[0] - spent[1], spent[1], recorded_chunks(path)
    measured, client, scheduler = handling(dask)
    client += merging / chunks
    cores = min(TARGET_CORES, solving / chunks / max(client, scheduler))
    rows = {
        "Exact census of nsclc14: classes/s a core": found.classes / solving,
        f"Milliseconds a chunk, in a job of {TARGET_CLASSES:.0e} classes": 1000 * solving / chunks,
        "Empty chunks/s, with everything on this machine": measured,
        "Chunks/s for one core of the scheduler": 1 / scheduler,
        "Chunks/s for one core of the client, merging included": 1 / client,
        f"Estimate: cores kept busy, of {TARGET_CORES:,}": cores,
        "Estimate: classes/s on those": cores * found.classes / solving,
    }
    table(["Rate", "Value"], [(name, f"{value:,.0f}") for name, value in rows.items()])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=95, help="rough length of the local run")
    parser.add_argument("--only", choices=["overhead", "rates"])
    options, cores = parser.parse_args(), count_jobs(None)
    with tempfile.TemporaryDirectory() as folder, DaskCluster(folder, cores) as dask:
        if options.only != "rates":
            compare(dask, options.seconds, cores)
        if options.only != "overhead":
            rates(dask)


if __name__ == "__main__":
    main()
