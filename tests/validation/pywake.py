"""The same farm in PyWake's ISO noise model and in ours."""

import numpy as np

from model.bands import OCTAVES_HZ
from model.site.site import Site

WIND_MS = np.arange(3.0, 26.0)
HUB_M = 110.0


def invented_spectra_db(random):
    """[wind, octave], shaped like a turbine's."""
    shape_db = np.array([-19, -13, -9, -6, -5, -7, -13, -24])
    lwa_db = np.interp(WIND_MS, [3, 6, 9, 12], [92, 99, 105, 106])
    return lwa_db[:, None] + shape_db + random.uniform(-1, 1, (len(WIND_MS), 8))


def our_site(turbines_xy, receivers_xy, spectra_db, height_m=4.0, ground_factor=0.5, air=(10, 70)):
    return Site.model_validate(
        {
            "format": 1,
            "name": "peers",
            "timezone": "UTC",
            "rules": {
                "propagation": "iso9613_1996",
                "ground_factor": ground_factor,
                "air": {"temperature_c": air[0], "humidity_percent": air[1]},
                "corrections": {"terms": []},
            },
            "turbine_types": {
                "one": {
                    "rotor_diameter_m": 130,
                    "wind_ms": WIND_MS.tolist(),
                    "bands_hz": OCTAVES_HZ,
                    "modes": [{"name": "only", "spectrum_db": spectra_db.tolist()}],
                }
            },
            "turbines": [
                {"name": f"T{t}", "type": "one", "x": x, "y": y, "hub_height_m": HUB_M}
                for t, (x, y) in enumerate(turbines_xy)
            ],
            "receivers": [
                {"name": f"R{r}", "x": x, "y": y, "height_m": height_m, "night_limit_db": 45}
                for r, (x, y) in enumerate(receivers_xy)
            ],
        }
    )


def sound_power_db(spectra_db, wind_ms):
    """The octaves on a new last axis."""
    return np.stack([np.interp(wind_ms, WIND_MS, band_db) for band_db in spectra_db.T], axis=-1)


def their_levels_db(turbines_xy, receivers_xy, power_db_tnb, height_m=4.0, ground_factor=0.5, air=(10, 70)):
    """The totals [N, R] and the octaves [N, R, B]."""
    from py_wake.noise_models.iso import ISONoiseModel

    model = ISONoiseModel(*turbines_xy.T, HUB_M, np.array(OCTAVES_HZ, float), power_db_tnb[:, :, None])
    total_db, octaves_db = model(*receivers_xy.T, height_m, 101325.0, *air, ground_factor)
    return total_db[:, :, 0].T, octaves_db[:, :, 0].transpose(1, 0, 2)
