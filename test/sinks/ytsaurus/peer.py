"""The official client's side of python-client.test.ts: python peer.py ACTION PATH. It prints JSON."""
import json
import sys
from decimal import Decimal

import yt.wrapper as yt
from yt import yson
from yt.wrapper.errors import YtResponseError
from yt.yson import YsonUint64 as U
from yt_yson_bindings import dumps

client = yt.YtClient(config=yt.default_config.get_config_from_env())
RAW = yt.YsonFormat(format="binary", encoding=None)


def composite(name, **parts):
    return {"type_name": name, **parts}


def optional(item):
    return composite("optional", item=item)


def decimal(text, scale, width):
    unscaled = int(Decimal(text.replace(".", "")))
    assert len(text.partition(".")[2]) == scale
    return (unscaled + (1 << (8 * width - 1))).to_bytes(width, "big")


MEMBERS = [{"name": "a", "type": "int32"}, {"name": "b", "type": optional("utf8")}]
ELEMENTS = [{"type": "int32"}, {"type": "string"}]
COLUMNS = {
    "int8": ("int8", -128),
    "int16": ("int16", 32767),
    "int32": ("int32", -(2**31)),
    "int64": ("int64", -(2**63)),
    "uint8": ("uint8", U(255)),
    "uint16": ("uint16", U(65535)),
    "uint32": ("uint32", U(2**32 - 1)),
    "uint64": ("uint64", U(2**64 - 1)),
    "float": ("float", 0.5),
    "double": ("double", float("-inf")),
    "bool": ("bool", True),
    "string": ("string", "é" * 100),
    "utf8": ("utf8", "😀"),
    "json": ("json", '{"a":1}'),
    "uuid": ("uuid", b"abcdefghijklmnop"),
    "date": ("date", U(49672)),
    "datetime": ("datetime", U(86401)),
    "timestamp": ("timestamp", U(1000001)),
    "date32": ("date32", -1),
    "datetime64": ("datetime64", -1),
    "timestamp64": ("timestamp64", -1),
    "interval": ("interval", -5),
    "interval64": ("interval64", 2**62),
    "yson": (optional("yson"), {"k": [1, None]}),
    "null": ("null", None),
    "void": ("void", None),
    "decimal4": (composite("decimal", precision=5, scale=4), b"\x7f\xff\x95\xd2"),
    "decimal8": (composite("decimal", precision=18, scale=2), decimal("9999999999999999.99", 2, 8)),
    "decimal16": (composite("decimal", precision=35, scale=1), decimal("-12345678901234567890123.4", 1, 16)),
    "optional": (optional("int64"), None),
    "twice": (optional(optional("int64")), [7]),
    "list": (composite("list", item=optional("double")), [1.5, None]),
    "dict": (composite("dict", key="string", value="bool"), [["k", False]]),
    "struct": (composite("struct", members=MEMBERS), {"a": 1, "b": None}),
    "tuple": (composite("tuple", elements=ELEMENTS), [1, "x"]),
    "named": (composite("variant", members=MEMBERS), ["b", "y"]),
    "numbered": (composite("variant", elements=ELEMENTS), [0, 9]),
    "tagged": (composite("tagged", tag="t", item="int8"), 3),
}
ROW = {name: value for name, (_, value) in COLUMNS.items()}


def write(path):
    schema = [{"name": name, "type_v3": kind} for name, (kind, _) in COLUMNS.items()]
    client.create("table", path, attributes={"schema": schema})
    client.write_table(path, [ROW], format=yt.YsonFormat(format="binary"))
    return dumps([ROW], yson_format="binary", yson_type="list_fragment").replace(b";\n", b";").hex()


def read(path):
    rows = list(client.read_table(path, format=RAW))
    return {
        "types": json.loads(json.dumps([column["type_v3"] for column in client.get(path + "/@schema")])),
        "rows": [yson.dumps(row, yson_format="text", encoding=None).decode() for row in rows],
    }


def refusal(action):
    try:
        action()
    except YtResponseError as error:
        checks = ["is_resolve_error", "is_already_exists", "is_concurrent_transaction_lock_conflict", "is_sorting_order_violated"]
        return [check for check in checks if getattr(error, check)()]


def semantics(path):
    """What the connector relies on, as the official client sees it."""
    other = yt.YtClient(config=client.config)
    appending = yt.TablePath(path, append=True)
    seen = {"missing": refusal(lambda: client.get(path))}
    client.create("table", path, attributes={"schema": [{"name": "id", "type": "int64", "sort_order": "ascending"}]})
    seen["exists"] = refusal(lambda: client.create("table", path))
    client.write_table(path, [{"id": 1}, {"id": 2}])
    with client.Transaction():
        try:
            with client.Transaction():
                client.write_table(appending, [{"id": 3}])
                raise KeyError
        except KeyError:
            client.write_table(appending, [{"id": 4}])
        seen["outside"] = other.row_count(path)
        seen["conflict"] = refusal(lambda: other.remove(path))
    seen["unsorted"] = refusal(lambda: client.write_table(appending, [{"id": 0}]))
    seen["chunks"] = client.get(path + "/@chunk_count")
    with client.Transaction():
        node = client.lock(path, mode="snapshot")["node_id"]
        other.remove(path)
        seen["snapshot"] = [row["id"] for row in client.read_table(yt.TablePath("#" + node, start_index=1, end_index=3))]
    spec = {"tasks": {"a": {"command": "echo $YT_SECURE_VAULT_K >&2; exit 3", "job_count": 1}}, "secure_vault": {"K": "v"}, "max_failed_job_count": 1}
    operation = yt.driver.make_formatted_request("start_operation", {"operation_type": "vanilla", "spec": spec}, None, client=client)["operation_id"]
    while not client.get_operation_state(operation).is_finished():
        pass
    job = client.list_jobs(operation)["jobs"][0]
    seen["operation"] = [str(client.get_operation_state(operation)), client.get_job_stderr(operation, job["id"]).read().decode()]
    return seen


actions = {"write": write, "read": read, "semantics": semantics}
print(json.dumps(actions[sys.argv[1]](sys.argv[2])))
