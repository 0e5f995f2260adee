"""Runs a list of reads and writes from stdin in real Spark, pyarrow and fastavro, and prints a result for each."""

import json
import sys
import warnings

warnings.simplefilter("ignore")

import fastavro
import pyarrow.orc
from pyspark.sql import SparkSession

spark = SparkSession.builder.remote(sys.argv[1]).getOrCreate()
spark.conf.set("spark.sql.session.timeZone", "UTC")
spark.conf.set("spark.sql.timeType.enabled", "true")


def summary(frame):
    """The schema, the count of rows and a sum of their hashes."""
    totals = frame.selectExpr("count(*)", "sum(xxhash64(cast(struct(*) AS STRING)) % 1000000007)").first()
    return [frame.schema.simpleString(), *totals]


def load(step):
    return spark.read.format(step["format"]).options(**step.get("options", {})).load(step["path"])


def write(step):
    for key, value in step.get("conf", {}).items():
        spark.conf.set(key, value)
    spark.sql(step["query"]).write.format(step["format"]).options(**step.get("options", {})).save(step["path"])
    for key in step.get("conf", {}):
        spark.conf.unset(key)


def same_elsewhere(step):
    """Whether pyarrow or fastavro finds the same rows in two files."""

    def rows(path):
        if step["format"] == "orc":
            return pyarrow.orc.read_table(path, columns=step["columns"]).to_pylist()
        with open(path, "rb") as file:
            return [{name: row[name] for name in step["columns"]} for row in fastavro.reader(file)]

    ours, theirs = rows(step["path"]), rows(step["other"])
    return len(ours) > 0 and repr(ours) == repr(theirs)


ACTIONS = {
    "write": write,
    "summary": lambda step: summary(load(step).where(step.get("where", "true"))),
    "texts": lambda step: [row[0] for row in load(step).selectExpr("cast(struct(*) AS STRING)").collect()],
    "sameElsewhere": same_elsewhere,
}

print(json.dumps([ACTIONS[step["action"]](step) for step in json.load(sys.stdin)]))
spark.stop()
