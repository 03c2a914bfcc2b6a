"""Answers the questions of parquet-questions.ts with pyarrow's datasets, which prune by statistics."""

import json
import sys

import pyarrow as pa
import pyarrow.dataset as ds

TYPES = {
    "string": pa.string(),
    "int": pa.int32(),
    "bigint": pa.int64(),
    "double": pa.float64(),
    "boolean": pa.bool_(),
    "timestamp": pa.timestamp("ms", "UTC"),
}


def condition(column, test, value, scalar):
    field = ds.field(column)
    if test == "any":
        return None
    if test == "null":
        return field.is_null()
    parsed = value if scalar == "string" else float(value) if scalar == "double" else json.loads(value)
    literal = pa.scalar(parsed, TYPES[scalar])
    return {"=": field == literal, ">=": field >= literal}[test]


def cells(column):
    numbers = column.cast(pa.int64()) if pa.types.is_timestamp(column.type) else column
    return numbers.cast(pa.string()).to_pylist()


def answers(files, columns, filters):
    dataset = ds.dataset(files, format="parquet")
    found = [(field.name, field.type) for field in dataset.schema]
    assert found == [(name, TYPES[scalar]) for name, scalar in columns.items()], f"{files[0]}: {found}"
    for each in filters:
        where = condition(**each, scalar=columns[each["column"]])
        table = dataset.to_table(filter=where)
        table.validate(full=True)
        groups = sum(len(file.split_by_row_group(where)) for file in dataset.get_fragments())
        yield {"rows": list(zip(*map(cells, table.columns))), "rowGroupsRead": groups}


with open(sys.argv[1], encoding="utf-8") as questions:
    print(json.dumps([list(answers(**question)) for question in json.load(questions)]))
