"""Runs a query over a stream of CSV files on real Spark, with no interruption, into Parquet."""
import sys

from pyspark.sql import SparkSession

remote, schema, query, source, target = sys.argv[1:]
spark = SparkSession.builder.remote(remote).config("spark.sql.session.timeZone", "UTC").getOrCreate()
spark.readStream.schema(schema).csv(f"file://{source}").createOrReplaceTempView("sales")
writer = spark.sql(query).writeStream.option("checkpointLocation", f"file://{target}-checkpoint")
writer.trigger(availableNow=True).start(f"file://{target}").awaitTermination()
spark.stop()
