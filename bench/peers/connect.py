import json
import sys
import time

from pyspark.sql import SparkSession

master, query = sys.argv[1:]
spark = SparkSession.builder.remote(master).getOrCreate()
spark.range(1).count()

frame = spark.sql(query)
rows = total = 0
started_at = time.perf_counter()
for row in frame.toLocalIterator():
    rows += 1
    total += row[1] + len(row[3])
print(json.dumps({"seconds": time.perf_counter() - started_at, "answer": [rows, total]}))
spark.stop()
