"""Prints PySpark's public names, by class or module, as JSON."""
import inspect
import json

from pyspark import sql
from pyspark.sql import functions, streaming, types
from pyspark.sql.avro import functions as avro
from pyspark.sql.catalog import Catalog
from pyspark.sql.conf import RuntimeConfig
from pyspark.sql.datasource import DataSourceRegistration

CLASSES = [
    sql.SparkSession, sql.SparkSession.Builder, sql.DataFrame, sql.Column, sql.GroupedData,
    sql.DataFrameNaFunctions, sql.DataFrameStatFunctions, sql.DataFrameReader, sql.DataFrameWriter,
    sql.DataFrameWriterV2, sql.MergeIntoWriter, sql.Window, sql.WindowSpec, sql.Observation, sql.UDFRegistration,
    sql.UDTFRegistration, DataSourceRegistration, Catalog, RuntimeConfig, streaming.DataStreamReader,
    streaming.DataStreamWriter, streaming.StreamingQuery, streaming.StreamingQueryManager,
]

names = {owner.__name__: [name for name in dir(owner) if not name.startswith("_")] for owner in CLASSES}
names["functions"] = [name for name in functions.__all__ if inspect.isfunction(getattr(functions, name))]
names["functions"] += [name for name in dir(avro) if name.endswith("_avro")]
names["types"] = types.__all__
print(json.dumps(names))
