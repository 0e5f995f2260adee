"""Exercises 4, 6, 7 and 9 in PySpark. Arguments: the folder, cold or warm, and perhaps Sail's URL."""
import sys

from local_spark import report_warm, session
from pyspark.sql import functions as F

folder, mode, *remote = sys.argv[1:]
spark = session(*remote)


def load(name, width, known):
    """Parses a file once, and keeps the columns that the exercises use. Sail's cache() does nothing."""
    ddl = ", ".join(known.get(index, f"{name}{index} STRING") for index in range(width))
    rows = spark.read.option("sep", ";").schema(ddl).csv(f"{folder}/{name}.csv")
    used = rows.select([column.split()[0] for column in known.values()])
    return used.localCheckpoint() if remote else used.cache()


def totals(rows, key):
    revenue = F.sum(F.col("storeSales") * F.col("unitSales")).cast("decimal(18,2)")
    return [f"{name}|{total}" for name, total in rows.groupBy(key).agg(revenue).orderBy(key).collect()]


def work():
    if not remote:
        spark.catalog.clearCache()
    sales = load("sales", 8, {1: "timeId INT", 2: "customerId LONG", 4: "storeId INT", 5: "storeSales DOUBLE", 7: "unitSales DOUBLE"})
    stores = load("stores", 24, {0: "storeId INT", 2: "regionId INT"})
    days = load("time_by_day", 10, {0: "timeId INT", 4: "theYear INT", 8: "quarter STRING"})
    customers = load("customers", 29, {0: "customerId LONG", 22: "education STRING"})
    lines = totals(sales, "storeId") + totals(sales, "storeId")
    lines += totals(sales.join(stores, "storeId"), "regionId") + totals(sales.join(F.broadcast(stores), "storeId"), "regionId")
    lines += totals(sales.join(F.broadcast(days.filter("quarter = 'Q1'")), "timeId", "right"), "theYear")
    lines += totals(sales.join(customers, "customerId"), "education")
    for other, key in (stores, "storeId"), (days, "timeId"), (customers, "customerId"):
        sales.join(other, key, "left_anti").count()
    return lines


if mode == "warm":
    report_warm(work)
else:
    print("\n".join(f"|{line}|" for line in work()))
