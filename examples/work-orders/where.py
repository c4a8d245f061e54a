"""Turns a list filter into a parameterized SQL WHERE clause, for records of text columns that lie in one site."""

from rolebook import Json

Clause = tuple[str, list[str]]

# Only names from this table reach the SQL text. A field that is not here is missing, like an empty one.
COLUMNS = {"resource.id": "CAST(id AS TEXT)", "resource.assignee": "assignee", "resource.state": "state"}


def column(field: str) -> str:
    return f"NULLIF({COLUMNS.get(field, 'NULL')}, '')"


def among(left: str, values: list[str]) -> Clause:
    return (f"{left} IN ({', '.join('?' * len(values))})" if values else "1 = 0"), values


def where(node: Json) -> Clause:
    match node:
        case {"op": "all"}:
            return "1 = 1", []
        case {"op": "none"}:
            return "1 = 0", []
        case {"op": "and" | "or" as op, "of": parts}:
            clauses = [where(part) for part in parts]
            joined = f" {op.upper()} ".join(f"({sql})" for sql, _ in clauses)
            return joined, [value for _, values in clauses for value in values]
        case {"op": "not", "filter": part}:
            sql, values = where(part)
            return f"({sql}) IS NOT TRUE", values
        case {"op": "parent", "types": ["site"]}:
            return "site IS NOT NULL", []
        case {"op": "parent", "places": places}:
            return among("site", [place.removeprefix("site:") for place in places])
        case {"op": "is" | "is-not" as op, "field": field, "other": other}:
            return f"{column(field)} {'=' if op == 'is' else '<>'} {column(other)}", []
        case {"op": "is", "field": field, "values": values}:
            return among(column(field), [value for value in values if isinstance(value, str)])
        case {"op": "is-not", "field": field, "values": values}:
            if not all(isinstance(value, str) for value in values):
                return "1 = 0", []
            sql, values = among(column(field), values)
            return f"{column(field)} IS NOT NULL AND NOT ({sql})", values
    raise ValueError(f"unknown filter: {node}")
