"""What a user may tell the reader, in place of what it would detect."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

Layout = Literal["long", "wide", "swapped", "transposed"]


class Options(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    unit_column: str | None = Field(
        None, description="The column of unit names: its heading, or its number from 1."
    )
    cycle_column: str | None = Field(None, description="The column of cycles.")
    value_column: str | None = Field(None, description="The column of measured values.")
    unit: str | None = Field(None, description="The unit's name, for a file of one unit.")
    sheet: list[str] = Field(
        [], description="A sheet to read; repeat it for several. By default, all."
    )
    layout: Layout | None = Field(
        None,
        description="`long`: a row per reading. `wide`: cycles down the side, a column per unit. "
        "`swapped`: values down the side, cycles in the cells. "
        "`transposed`: a row per unit, cycles along the top.",
    )
    decimal: Literal["point", "comma"] | None = Field(None, description="The decimal mark.")
    encoding: str | None = Field(
        None, description="The text's encoding, such as `cp1252` or `gbk`."
    )
    dates: Literal["days", "hours"] | None = Field(
        None, description="Count a column of dates in this unit, from each history's first reading."
    )
    repeats: Literal["first", "last", "mean"] | None = Field(
        None, description="What to keep where the upload gives one cycle several values."
    )
    bad_cells: Literal["skip"] | None = Field(
        None, description="Leave out readings that cannot be read."
    )
