"""A UDF in PySpark. Arguments: numeric or string, the number of rows, and python, arrow or vectorized."""
import sys

import pyarrow.compute as pc
from local_spark import report_warm, session
from pyspark.sql import functions as F

kind, rows, how = sys.argv[1:]
ids = session().range(int(rows))


def udf(of_value, of_array, returns):
    return F.arrow_udf(of_array, returns) if how == "vectorized" else F.udf(of_value, returns, useArrow=how == "arrow")


if kind == "numeric":
    result = udf(lambda x: x * 2 + 1, lambda xs: pc.add(pc.multiply(xs, 2), 1), "double")(F.col("id").cast("double"))
else:
    second = udf(lambda s: s.split("-")[1], lambda texts: pc.list_element(pc.split_pattern(texts, "-"), 1), "string")
    result = F.length(second(F.concat(F.lit("order-"), F.col("id"), F.lit("-shipped"))))
report_warm(lambda: int(ids.select(F.sum(result)).first()[0]))
