"""applyInPandas on each customer's purchases. The argument is their folder of Parquet files."""
import json
import sys
import time

import pandas as pd
from local_spark import session


def summary(key, purchases):
    spent = purchases["units"].to_numpy(dtype="int64") @ purchases["cents"].to_numpy()
    return pd.DataFrame({"customer": [key[0]], "spent": [spent], "products": [purchases["product"].nunique()]})


def totals(purchases):
    summaries = purchases.groupBy("customer").applyInPandas(summary, "customer STRING, spent LONG, products INT")
    return list(summaries.selectExpr("count(*)", "sum(spent)", "sum(products)").first())


purchases = session().read.parquet(sys.argv[1])
# A small run first starts the Python workers and warms the JVM.
totals(purchases.limit(1000))
started = time.perf_counter()
answer = totals(purchases)
print(json.dumps({"seconds": time.perf_counter() - started, "answer": answer}))
