from concurrent.futures import ThreadPoolExecutor

import numpy as np

from adcs_ros.api import fly, load_scenario


def test_flights_in_threads_equal_those_flown_alone():
    scenarios = [
        load_scenario(vehicle, duration_s=1500)
        for vehicle in ("smartqso_1u", "eo_12u", "ventura_6u", "eleo_4u")
    ]
    with ThreadPoolExecutor(len(scenarios)) as pool:
        together = list(pool.map(fly, scenarios))
    for scenario, flight in zip(scenarios, together, strict=True):
        np.testing.assert_array_equal(flight.log["attitude"], fly(scenario).log["attitude"])
