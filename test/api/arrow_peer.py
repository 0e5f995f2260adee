"""Writes Arrow files into a folder, and prints the types and rows of the stream `ours` that is there."""
import datetime as dt
import decimal
import json
import sys

import pyarrow as pa

folder = sys.argv[1]
table = pa.table({
    "u8": pa.array([255, None], pa.uint8()),
    "u32": pa.array([2**32 - 1, None], pa.uint32()),
    "u64": pa.array([2**64 - 1, None], pa.uint64()),
    "half": pa.array([1.5, None], pa.float16()),
    "small": pa.array([decimal.Decimal("-1.25"), None], pa.decimal32(5, 2)),
    "wide": pa.array([decimal.Decimal("-1.25"), None], pa.decimal256(30, 2)),
    "day": pa.array([dt.date(1969, 12, 31), None], pa.date64()),
    "nanos": pa.array([-1000, None], pa.timestamp("ns")),
    "seconds": pa.array([1, None], pa.timestamp("s", "Asia/Tokyo")),
    "time": pa.array([61_000, None], pa.time32("ms")),
    "view": pa.array(["longer than twelve bytes é", None], pa.string_view()),
    "large": pa.array([["a", None], None], pa.large_list(pa.large_string())),
    "fixed": pa.array([b"ab", None], pa.binary(2)),
    "coded": pa.array([dt.date(2024, 2, 29), None]).dictionary_encode(),
    "map": pa.array([[("k", {"n": 1})], None], pa.map_(pa.string(), pa.struct([("n", pa.int8())]))),
})
for name, codec in {"plain": None, "lz4": "lz4", "zstd": "zstd"}.items():
    with pa.ipc.new_file(f"{folder}/{name}", table.schema, options=pa.ipc.IpcWriteOptions(compression=codec)) as out:
        out.write_table(table, max_chunksize=1)

words = [pa.record_batch([pa.array(part).dictionary_encode()], ["word"]) for part in (["a"], ["a", "b"], ["c"])]
options = pa.ipc.IpcWriteOptions(emit_dictionary_deltas=True)
with pa.ipc.new_stream(f"{folder}/words", words[0].schema, options=options) as out:
    for batch in words:
        out.write(batch)

ours = pa.ipc.open_stream(f"{folder}/ours").read_all()
ours.validate(full=True)
print(json.dumps([[str(column.type), column.to_pylist()] for column in ours.columns], default=str))
