#!/usr/bin/env python3
"""Runs job.py on two executor processes on loopback, each task twice, and compares the result with a single run.

It needs Java, `pip install pyspark` and `cargo build --release`. Without arguments it takes the samples.
"""
from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import job
import pyspark
from pyspark.sql import SparkSession

ROOT = Path(__file__).resolve().parents[2]
# Each range is a whole number of 1/256 NM, so sums in any order are exact.
Totals = Counter[tuple[int, int, str]]


def convert_twice(recording: str, output: str) -> int:
    """Fails its first attempt after the files are written, as a lost executor would. Returns the executor's process."""
    job.convert(recording, output)
    task = pyspark.TaskContext.get()
    if task and task.attemptNumber() == 0:
        raise RuntimeError("this attempt is meant to fail")
    return os.getppid()


def on_spark(recordings: list[str], work: str) -> Totals:
    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable, SPARK_WORKER_DIR=work)
    os.environ.setdefault("SPARK_HOME", str(Path(pyspark.__file__).parent))
    spark = SparkSession.builder.master("local-cluster[2,1,1024]").config(map={
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        # The job waits for both executors.
        "spark.cores.max": "2",
        "spark.scheduler.minRegisteredResourcesRatio": "1",
    }).getOrCreate()
    context = spark.sparkContext
    context.setLogLevel("OFF")
    context.addPyFile(job.__file__)
    output = f"{work}/parquet"
    executors = context.parallelize(recordings, len(recordings)).map(lambda name: convert_twice(name, output)).collect()
    print(f"{len(recordings)} tasks ran twice each, on {len(set(executors))} executors")
    totals: Totals = Counter()
    for row in job.query(spark, output).collect():
        totals[row.sac, row.sic, "reports"] += row.reports
        totals[row.sac, row.sic, "range"] += row.range_sum or 0
    spark.stop()
    return totals


def in_one_run(recordings: list[str]) -> Totals:
    lines = subprocess.run(["asterix-dump", "--json", "--cat", "48", *recordings], stdout=subprocess.PIPE).stdout
    totals: Totals = Counter()
    for line in map(json.loads, lines.splitlines()):
        if "items" in line:
            totals[line["sac"], line["sic"], "reports"] += 1
            totals[line["sac"], line["sic"], "range"] += line["items"].get("I040", {}).get("RHO", 0)
    return totals


def main() -> None:
    os.environ["PATH"] = f"{ROOT / 'target/release'}{os.pathsep}{os.environ['PATH']}"
    paths = [Path(name) for name in sys.argv[1:]] or sorted((ROOT / "samples").iterdir())
    recordings = [str(path.resolve()) for path in paths]
    with tempfile.TemporaryDirectory() as work:
        spread = on_spark(recordings, work)
    single = in_one_run(recordings)
    if not single or spread != single:
        sys.exit(f"Spark gives {spread}, and a single run {single}")
    reports = sum(count for (_, _, figure), count in single.items() if figure == "reports")
    print(f"Counts and sums are equal, for {reports} reports of {len(single) // 2} radars")


if __name__ == "__main__":
    main()
