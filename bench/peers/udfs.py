"""A UDF in PySpark. Arguments: numeric or string, the number of rows, and python or arrow."""
import sys

from local_spark import report_warm, session
from pyspark.sql import functions as F

kind, rows, how = sys.argv[1:]
ids = session().range(int(rows))
if kind == "numeric":
    result = F.udf(lambda x: x * 2 + 1, "double", useArrow=how == "arrow")(F.col("id").cast("double"))
else:
    text = F.concat(F.lit("order-"), F.col("id"), F.lit("-shipped"))
    result = F.length(F.udf(lambda s: s.split("-")[1], "string", useArrow=how == "arrow")(text))
report_warm(lambda: int(ids.select(F.sum(result)).first()[0]))
