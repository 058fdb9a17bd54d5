"""A user's own estimator, behind the checks that make every engine treat it alike."""

import math
from typing import Any

from adcs_ros.config.vehicle import Vehicle
from adcs_ros.errors import FlightError
from adcs_ros.flight.plug_ins import load_plug_in
from adcs_ros.flight.signals import Environment, Estimate, Health, Samples, TorquerState


class PlugInEstimator:
    """Kernels take only tuples of floats, so arrays, lists and integers are turned into those."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._inner = load_plug_in(vehicle.estimator.method, "step", vehicle)
        self._name = type(self._inner).__name__
        if hasattr(self._inner, "configure"):
            self.configure = self._inner.configure

    def step(self, samples: Samples, environment: Environment, torquers: TorquerState) -> Estimate:
        estimate = self._inner.step(samples, environment, torquers)
        if not isinstance(estimate, Estimate):
            raise FlightError(
                f"the estimator {self._name} returned {type(estimate).__name__}, not an Estimate"
            )
        fields = {}
        for name, default in Estimate._field_defaults.items():
            value = getattr(estimate, name)
            try:
                fields[name] = _like(default, value)
            except (TypeError, ValueError, OverflowError):
                raise FlightError(
                    f"the estimator {self._name} gave {value!r} for `{name}`, "
                    f"which takes a finite value like {default!r}"
                ) from None
        return Estimate(environment.time_s, **fields)


def _like(default: Any, value: Any) -> Any:
    if isinstance(default, Health):
        return Health(*value)
    if isinstance(default, tuple):
        return tuple(_like(*pair) for pair in zip(default, value, strict=True))
    if not math.isfinite(value):
        raise ValueError
    return type(default)(value)
