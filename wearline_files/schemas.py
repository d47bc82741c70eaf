"""What a reply says of how an upload was understood."""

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
        description="Null where the cycles are in the cells or along the top."
    )
    value: str | None = Field(
        description="Null where the values are in a column, or a row, for each unit, or absent."
    )
    outcome: str | None = Field(None, description="The column that says how histories ended.")
    maintenance: str | None = Field(None, description="The column of replacements and upkeep.")
    ignored: list[str]
