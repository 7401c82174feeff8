"""Converts recordings to partitioned Parquet on a Spark cluster, and counts each radar's CAT048 reports by day.

    spark-submit job.py OUTPUT RECORDING...

Every executor needs `asterix-dump` on its PATH, and must see the recordings and OUTPUT under the same names.
"""
from __future__ import annotations

import hashlib
import subprocess
import sys
from pathlib import Path

from pyspark.sql import DataFrame, SparkSession

QUERY = """
    SELECT date, sac, sic, count(*) AS reports, count(DISTINCT address) AS aircraft, sum(I040.RHO) AS range_sum
    FROM cat048 WHERE error IS NULL GROUP BY date, sac, sic ORDER BY date, sac, sic
"""


def convert(recording: str, output: str) -> None:
    """A part is named after its recording and appears only when complete, so a task that runs twice does no harm."""
    part = hashlib.sha256(recording.encode()).hexdigest()[:16]
    name = f"{output}/cat={{cat}}/date={{date}}/{part}.parquet"
    status = subprocess.run(["asterix-dump", recording, "--threads", "1", "--fields", "all", "-w", name]).returncode
    # Status 1 says that some bytes could not be decoded. They are rows with an error.
    if status not in (0, 1):
        raise RuntimeError(f"asterix-dump failed on {recording} with status {status}")


def query(spark: SparkSession, output: str) -> DataFrame:
    spark.read.parquet(f"{output}/cat=048").createOrReplaceTempView("cat048")
    return spark.sql(QUERY)


def main() -> None:
    output, *recordings = (str(Path(name).resolve()) for name in sys.argv[1:])
    spark = SparkSession.builder.appName("asterix-dump").getOrCreate()
    spark.sparkContext.parallelize(recordings, len(recordings)).foreach(lambda recording: convert(recording, output))
    query(spark, output).show()


if __name__ == "__main__":
    main()
