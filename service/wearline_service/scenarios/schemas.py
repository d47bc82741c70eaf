from typing import Annotated

from pydantic import AfterValidator, ConfigDict, Field

from prognostics.channels import MOST_CONDITIONS
from wearline_service.channels.schemas import Setting, at_most
from wearline_service.predictions.schemas import UnitRul
from wearline_service.web.schemas import Body, check_label


class Scenario(Body):
    model_config = ConfigDict(json_schema_extra={"examples": [{"conditions": {"celsius": 80}}]})

    conditions: Annotated[
        dict[Annotated[str, AfterValidator(check_label)], Setting], at_most(MOST_CONDITIONS)
    ] = Field(description="Each holds from now on. The others go on as a prediction assumes.")


class ScenarioRul(UnitRul):
    """The RUL under a scenario. A new unit has no `measurements`, and its RUL is its life."""
