"""What a reply says of how an upload was understood."""

from typing import Literal

from pydantic import BaseModel, Field

from wearline_files.options import Layout


class Columns(BaseModel):
    """How one table was read."""

    file: str | None
    sheet: str | None
    layout: Layout
    unit: str | None = Field(
        description="Null where the names come from the headings, the sheet or the file."
    )
    cycle: str | None = Field(
        description="Null where the cycles are in the cells, along the top, or by a clock."
    )
    value: str | None = Field(
        description="Null where the values are in a column, or a row, for each unit, or absent."
    )
    measured_at: str | None = Field(None, description="The column of the readings' dates.")
    in_service_at: str | None = Field(
        None, description="The column of the dates at which the units entered service."
    )
    outcome: str | None = Field(None, description="The column that says how histories ended.")
    maintenance: str | None = Field(None, description="The column of replacements and upkeep.")
    sensor: str | None = Field(
        None, description="The column that names each row's sensor. `value` has all their readings."
    )
    value_sensor: str | None = Field(None, description="The sensor that gave the values.")
    ignored: list[str]


class UnusedColumn(BaseModel):
    """A column, or a sensor, that could be a signal or a condition."""

    name: str = Field(description="What picks it in `signal_columns` or `condition_columns`.")
    kind: Literal["number", "category"] = Field(description="Only numbers can be a signal.")
