"""The columns and sensors that were not read, and could be signals or conditions."""

from prognostics.channels import MOST_CATEGORIES
from wearline_files.cells import TEXT
from wearline_files.layout import roles
from wearline_files.layout.plan import Plan
from wearline_files.marks import heading_of
from wearline_files.schemas import UnusedColumn
from wearline_files.table import Column, Table, without
from wearline_files.vocabulary import holds_prose

_OF_THE_EXPORT = ("role", "received_at")


def further_columns(plan: Plan, taken: list[Column | None]) -> list[UnusedColumn]:
    """`taken` are those that gave something. Dates, counters, comments and a RUL are of no use."""
    table = plan.table
    columns = without(table.filled, [*taken, *plan.series, *plan.marked])
    if plan.by_unit:
        table, cycles = plan.by_unit, set(plan.table.rows.tolist())
        others = [c for c in table.filled if c.number not in cycles and c.role != "unit"]
        columns = [c for c in others if c.is_numeric or c.distinct < len(c.texts)]  # no names
    named = [(table.label(column), column) for column in columns if _is_of_use(table, column)]
    named += [(each.name, each.column) for each in table.having("") if _could_serve(each.column)]
    return [
        UnusedColumn(name=name, kind="number" if column.is_numeric else "category")
        for name, column in named
    ]


def _is_of_use(table: Table, column: Column) -> bool:
    is_ours = table.is_own and column.heading in _OF_THE_EXPORT
    is_note = holds_prose(column.heading) or (table.is_headed and not column.heading)
    return _could_serve(column) and not (is_ours or is_note or roles.is_row_label(column))


def _could_serve(column: Column) -> bool:
    if column.role == "countdown" or heading_of(column.heading) or roles.holds_dates(column):
        return False
    return column.is_numeric or (column.kind == TEXT and column.distinct <= MOST_CATEGORIES)
