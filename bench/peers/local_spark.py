"""What the PySpark contenders share."""
import json
import os
import sys
import time

from pyspark.sql import SparkSession


def session(remote=None):
    os.environ["PYSPARK_PYTHON"] = sys.executable
    os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
    if remote:
        return SparkSession.builder.remote(remote).getOrCreate()
    builder = SparkSession.builder.master("local[*]").config("spark.ui.enabled", False)
    return builder.config("spark.driver.memory", "4g").config("spark.sql.shuffle.partitions", os.cpu_count()).getOrCreate()


def report_warm(work):
    """Times the second of two runs."""
    work()
    started = time.perf_counter()
    answer = work()
    print(json.dumps({"seconds": time.perf_counter() - started, "answer": answer}))
