"""Runs a list of reads and writes from stdin in real Spark, and prints a result for each."""

import json
import sys
import warnings

warnings.simplefilter("ignore")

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


ACTIONS = {
    "write": write,
    "summary": lambda step: summary(load(step).where(step.get("where", "true"))),
    "texts": lambda step: [row[0] for row in load(step).selectExpr("cast(struct(*) AS STRING)").collect()],
}

print(json.dumps([ACTIONS[step["action"]](step) for step in json.load(sys.stdin)]))
spark.stop()
