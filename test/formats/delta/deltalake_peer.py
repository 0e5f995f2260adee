"""Does with PyPI's deltalake what each line of JSON asks, and answers in a line."""
import json
import sys

import pyarrow
from deltalake import DeltaTable, QueryBuilder, write_deltalake

TYPES = {"id": pyarrow.int32(), "part": pyarrow.string(), "v": pyarrow.int32()}


def arrow(rows):
    return pyarrow.Table.from_pylist(rows, pyarrow.schema([(name, TYPES.get(name, pyarrow.int32())) for name in rows[0]]))


def run(path, action, version=None, rows=None, where=None):
    table = DeltaTable(path, version=version)
    if action == "read":
        query = f"SELECT * FROM t WHERE {where or 'true'}"
        return pyarrow.table(QueryBuilder().register("t", table).execute(query).read_all()).to_pylist()
    if action == "changes":
        return pyarrow.table(table.load_cdf(starting_version=0).read_all()).drop_columns("_commit_timestamp").to_pylist()
    if action in ("append", "widen"):
        write_deltalake(table, arrow(rows), mode="append", schema_mode="merge" if action == "widen" else None)
    elif action == "replace":
        write_deltalake(table, arrow(rows), mode="overwrite", predicate=where)
    elif action == "delete":
        table.delete(where)
    elif action == "update":
        table.update({"v": "v + 1"}, predicate=where)
    elif action == "merge":
        merge = table.merge(arrow(rows), "t.id = s.id", source_alias="s", target_alias="t")
        merge.when_matched_delete("s.v % 3 = 0").when_matched_update_all().when_not_matched_insert_all().execute()
    elif action == "compact":
        table.optimize.compact()
        table.create_checkpoint()


for line in sys.stdin:
    try:
        answer = {"result": run(**json.loads(line))}
    except Exception as error:
        answer = {"error": repr(error)}
    print(json.dumps(answer), flush=True)
