from wearline_service.channels.register import fleet_columns
from wearline_service.channels.schemas import ConditionInUse, FleetChannels
from wearline_service.fleets.queries import find_fleet
from wearline_service.web.routing import FLEET, Db, FleetName, api_router

router = api_router("Measurements")


@router.get(FLEET + "/channels")
def get_channels(db: Db, fleet: FleetName) -> FleetChannels:
    """The signals, conditions and categories that the fleet's readings have."""
    with db.read() as connection:
        columns = fleet_columns(connection, find_fleet(connection, fleet))
    return FleetChannels(
        signals=[name for group, name, _ in columns if group == "signals"],
        conditions=[
            ConditionInUse(name=name, kind="category" if own else "number", categories=sorted(own))
            for group, name, own in columns
            if group == "conditions"
        ],
    )
