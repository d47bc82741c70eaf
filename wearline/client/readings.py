"""Sending histories and readings."""

from collections.abc import Mapping
from datetime import date
from typing import Any, Literal, Unpack

from wearline.client.base import FleetBase, given
from wearline.data import (
    Data,
    MaintenanceKind,
    OnRetired,
    Setting,
    UploadOptions,
    cells,
    json_request,
    request_for,
)
from wearline.replies import Upload
from wearline.times import Moment


class Readings(FleetBase):
    def add_histories(
        self, data: Data, *, wait: bool = True, **options: Unpack[UploadOptions]
    ) -> Upload:
        """From a file, a folder, several files, rows, a DataFrame or `prognostics.Unit`s.

        With `wait`, it returns once the fleet has learned them.
        """
        upload = self._upload("histories", data, options)
        if wait and upload.job:
            return upload.model_copy(update={"job": self.client.wait(upload.job)})
        return upload

    def add_measurements(
        self, data: Data, *, on_retired: OnRetired | None = None, **options: Unpack[UploadOptions]
    ) -> Upload:
        """Of any number of live units, in the same forms.

        Readings of a retired unit, or from before a unit's service, have the whole batch refused.
        With `on_retired="skip"` the rest is stored, and the reply lists what was `left_out`.
        """
        return self._upload("measurements", data, {**options, "on_retired": on_retired})

    def _upload(self, route: str, data: Data, options: Mapping[str, Any]) -> Upload:
        options = {"timezone": self.client._timezone} | given(options)
        return self._store(f"{self.path}/{route}", **request_for(data, options))

    def _store(self, path: str, **request: Any) -> Upload:
        return Upload.model_validate(self.client.request("POST", path, repeatable=True, **request))

    def post(
        self,
        unit: str,
        cycle: float | Moment | None = None,
        value: float | None = None,
        *,
        signals: Mapping[str, float | None] | None = None,
        conditions: Mapping[str, Setting | None] | None = None,
        measured_at: Moment | None = None,
        in_service_at: Moment | None = None,
        maintenance: MaintenanceKind | None = None,
        on_conflict: Literal["error", "keep", "replace"] = "error",
        on_retired: OnRetired | None = None,
    ) -> Upload:
        """One reading of a live unit, which is created if it is new.

        On a clock, give its date as `measured_at`, or in place of `cycle`. Off a clock, a `cycle`
        with `measured_at` tells the unit's rate of use, and so its due dates.
        With no `value`, it says that the unit still ran. `maintenance` was done just before it.
        A condition holds for the stretch that ends here, and stays until it is given again.
        """
        if isinstance(cycle, date | str):
            if measured_at is not None:
                raise ValueError("The reading has two dates: in `cycle`, and in `measured_at`.")
            cycle, measured_at = None, cycle
        reading = {
            "cycle": cycle,
            "value": value,
            "measured_at": self._time(measured_at),
            "in_service_at": self._time(in_service_at),
            "signals": None if signals is None else cells(signals) or None,
            "conditions": None if conditions is None else cells(conditions) or None,
            "maintenance": maintenance,
        }
        params = given({"on_conflict": on_conflict, "on_retired": on_retired})
        body = json_request(given(reading))
        return self._store(f"{self._unit(unit)}/measurements", params=params, **body)

    def channels(self) -> dict[str, Any]:
        """The names of its `signals`; and its `conditions`, each with `kind` and `categories`."""
        return dict(self.client.request("GET", f"{self.path}/channels"))
