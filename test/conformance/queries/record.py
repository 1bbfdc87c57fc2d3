"""Runs the generated queries in Django, on the reference app's fixture, and writes their rows to recorded.jsonl.

DATABASE_URL must name an empty PostgreSQL database. On SQLite, Django's `contains` ignores case and it has no lists.
"""

import json
import operator
import sys
from datetime import UTC, date, datetime
from decimal import Decimal
from functools import reduce
from pathlib import Path

HERE = Path(__file__).parent
sys.path.insert(0, str(HERE.parent / "reference"))

# ruff: noqa: E402
import library.wsgi  # noqa: F401
from django.apps import apps
from django.contrib.postgres.aggregates import ArrayAgg
from django.db import connection, models, transaction
from django.db.models import Avg, Case, Count, Exists, F, Max, Min, OuterRef, Q, Subquery, Sum, Value, When, functions
from django.utils import timezone
from generate import COUNTS, candidates

# Far from UTC, so that many of the fixture's times fall on another day.
TIME_ZONE = "Pacific/Auckland"

OPERATORS = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "mod": operator.mod,
}
FUNCTIONS = {"abs": functions.Abs, "length": functions.Length, "lower": functions.Lower, "upper": functions.Upper}
OF_TWO = {"coalesce": functions.Coalesce, "concat": functions.Concat, "nullIf": functions.NullIf}
AGGREGATES = {"count": Count, "sum": Sum, "avg": Avg, "min": Min, "max": Max}
FIELDS = {"integer": models.BigIntegerField, "text": models.TextField}


def rows_of(model):
    return apps.get_model("library", model).objects.all()


def condition(node, prefix=""):
    kind, *parts = node
    if kind == "is":
        name, value = parts
        return Q(**{prefix + name: expression(value["expression"]) if isinstance(value, dict) else value})
    if kind == "not":
        return ~condition(parts[0], prefix)
    return reduce(operator.and_ if kind == "and" else operator.or_, (condition(part, prefix) for part in parts))


def aggregate(name, path, options):
    prefix = f"{options['relation']}__" if options["relation"] else ""
    where = condition(options["where"], prefix) if "where" in options else Q()
    if name != "arrayAgg":
        return AGGREGATES[name](path, distinct=options["distinct"], filter=where or None)
    # This asks for the list that nestjs-drf gives by default: sorted, without NULL, and empty for no rows.
    where &= Q(**{f"{path}__isnull": False})
    return ArrayAgg(path, distinct=options["distinct"], filter=where, order_by=path, default=[])


def output_field(operands):
    """Django wants to be told the type where the operands' fields differ."""
    fields = [rows_of("Book").annotate(x=operand).query.annotations["x"].output_field for operand in operands]
    if any(isinstance(field, models.DecimalField) for field in fields):
        return models.DecimalField()
    return models.BigIntegerField() if isinstance(fields[0], models.IntegerField) else models.TextField()


def expression(node):
    name, *given = node
    match name:
        case "field":
            return F(given[0])
        case "value":
            return Value(given[0])
        case "outerRef":
            return OuterRef(given[0])
        case "cast":
            return functions.Cast(expression(given[0]), FIELDS[given[1]]())
        case "round":
            return functions.Round(expression(given[0]), given[1])
        case "extract":
            # PostgreSQL gives a numeric, which it would not divide as a whole number.
            return functions.Cast(functions.Extract(expression(given[0]), given[1]), models.BigIntegerField())
        case "trunc":
            return functions.Trunc(expression(given[0]), given[1])
        case "case":
            results = [expression(part) for part in given[1:]]
            branch = When(condition(given[0]), then=results[0])
            return Case(branch, default=results[1], output_field=output_field(results))
        case "exists":
            return Exists(rows_of(given[0]).filter(condition(given[1])))
        case "subquery":
            return Subquery(rows_of(given[0]).filter(condition(given[1])).order_by(given[2]).values(given[3])[:1])
    if name in AGGREGATES or name == "arrayAgg":
        return aggregate(name, *given)
    operands = [expression(part) for part in given]
    if name in FUNCTIONS:
        return FUNCTIONS[name](*operands)
    if name in OF_TWO:
        return OF_TWO[name](*operands, output_field=output_field(operands))
    return OPERATORS[name](*operands)


def groups(rows, query):
    """Each aggregate gets a query of its own, since in Django the joins of one repeat the rows of another."""
    keys = query["groupBy"]
    grouped = rows.order_by().values(*keys)

    def by_key(queryset):
        return {tuple(group[key] for key in keys): group["x"] for group in queryset}

    kept = by_key(grouped.annotate(x=Count("pk")).filter(x__gte=query["atLeast"]))
    totals = [by_key(grouped.annotate(x=expression(part))) for part in query["aggregate"]]
    order = sorted(kept, key=lambda values: [(value is not None, value) for value in values])
    return [[*values, kept[values], *(total[values] for total in totals)] for values in order]


def narrowed(rows, method, node):
    if node[0] != "is" or not isinstance(node[2], dict):
        return getattr(rows, method)(condition(node))
    # Directly inside filter(), a When() makes Django's join an inner one, which loses the rows that have no relation.
    return getattr(rows.alias(other=expression(node[2]["expression"])), method)(**{node[1]: F("other")})


def answer(query):
    chosen = rows_of(query["model"])
    for method, node in query["steps"]:
        chosen = narrowed(chosen, method, node)
    # Django's joins would repeat rows, and would narrow what the aggregates see.
    rows = rows_of(query["model"]).filter(pk__in=chosen.values("pk")).order_by("pk")
    if "groupBy" in query:
        return groups(rows, query)
    if "aggregate" in query:
        return [rows.aggregate(x=expression(part))["x"] for part in query["aggregate"]]
    if "annotate" in query:
        return list(rows.annotate(x=expression(query["annotate"])).values_list("pk", "x"))
    if "update" in query:
        name, value = query["update"]
        with transaction.atomic():
            # Django's update() takes no joins, so the value comes from a subquery of the same row.
            computed = rows_of("Book").filter(pk=OuterRef("pk")).annotate(x=expression(value)).values("x")
            result = [rows.update(**{name: Subquery(computed)}), list(rows_of("Book").values_list(name, flat=True))]
            transaction.set_rollback(True)
        return result
    if term := query.get("order"):
        by = expression(term["by"])
        direction = models.OrderBy(F("x"), descending=term["descending"], **{f"nulls_{term['nulls']}": True})
        rows = rows.annotate(x=by).order_by(direction, "pk")
    return list(rows.values_list("pk", flat=True))


def plain(value):
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Decimal):
        return float(value)
    raise TypeError(value)


def record(kind, count):
    """Most random conditions find nothing, which proves little, so only one such query in ten is kept."""
    kept = empty = 0
    for query in candidates(kind):
        rows = answer(query)
        if not rows and empty >= count // 10:
            continue
        kept, empty = kept + 1, empty + (not rows)
        yield json.dumps({"name": f"{kind} {kept}", **query, "answer": rows}, default=plain, separators=(",", ":"))
        if kept == count:
            return


if connection.vendor != "postgresql":
    sys.exit(__doc__)
timezone.activate(TIME_ZONE)
lines = [line for kind, count in COUNTS.items() for line in record(kind, count)]
(HERE / "recorded.jsonl").write_text("\n".join(lines) + "\n")
print(f"Recorded {len(lines)} queries.")
