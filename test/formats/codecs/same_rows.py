"""Prints, for each pair of files in the arguments, whether pyarrow (ORC) or fastavro finds the same rows in both."""

import json
import sys


def rows(path):
    if path.endswith(".orc"):
        import pyarrow.orc

        return pyarrow.orc.read_table(path).to_pylist()
    import fastavro

    with open(path, "rb") as file:
        return list(fastavro.reader(file))


def same(ours, theirs):
    # By their text, in which NaN equals NaN.
    return len(ours) > 0 and repr(ours) == repr(theirs)


print(json.dumps([same(rows(ours), rows(theirs)) for ours, theirs in zip(sys.argv[1::2], sys.argv[2::2])]))
