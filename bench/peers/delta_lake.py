"""The contenders of the delta workload that use PyPI's deltalake, and the making of its long log."""
import json
import sys
import time

import pyarrow
import pyarrow.parquet
from deltalake import DeltaTable, write_deltalake


def report(work):
    started = time.perf_counter()
    answer = work()
    print(json.dumps({"seconds": time.perf_counter() - started, "answer": answer}))


def merge(table, fixes):
    merger = DeltaTable(table).merge(pyarrow.parquet.read_table(fixes), "t.id = s.id", source_alias="s", target_alias="t")
    metrics = merger.when_matched_update_all().when_not_matched_insert_all().execute()
    return [metrics["num_target_rows_updated"], metrics["num_target_rows_inserted"]]


def make_log(table, commits):
    opened = table
    for commit in range(int(commits)):
        rows = pyarrow.table({"store": list(range(10)), "day": [commit] * 10, "sales": [commit / 7] * 10})
        write_deltalake(opened, rows, mode="append", partition_by="store")
        opened = opened if commit > 0 else DeltaTable(table)
    opened.create_checkpoint()


task, *args = sys.argv[1:]
if task == "merge":
    report(lambda: merge(*args))
elif task == "open":
    DeltaTable(args[1]).file_uris()
    report(lambda: len(DeltaTable(args[0]).file_uris()))
else:
    make_log(*args)
