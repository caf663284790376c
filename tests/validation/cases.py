"""Each reference value beside ours. The tests assert these, and docs/validation.md lists them."""

from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from model.acoustics.farm import FarmAcoustics
from model.acoustics.pasquill import EXPONENTS, wind_at
from model.acoustics.propagation.absorption import alpha_db_km
from model.acoustics.propagation.iso9613 import ground_db
from model.acoustics.shadow import shadow_onset_m
from model.arrays import to_db, to_energy
from model.bands import EXACT_OCTAVES_HZ, OCTAVES_HZ
from model.site.rules import Air
from tests.support.acoustics import WEST_WIND, levels_db, lone_turbine, receiver, terms
from tests.validation import kuehner, pywake
from tests.validation.kuehner import rms


class Case(NamedTuple):
    name: str
    reference: float
    ours: float
    within: float | None = None
    """Ours must agree with the reference this closely."""
    at_most: float | None = None
    """Ours, an error, must not be larger."""
    aim: float | None = None
    digits: int = 2

    @property
    def holds(self):
        if self.within is not None:
            return abs(self.ours - self.reference) <= self.within
        return self.at_most is None or self.ours <= self.at_most


def _surcharge_db(**sigmas):
    site = lone_turbine([receiver(500)], {"uncertainty": sigmas})
    return (levels_db(site) - levels_db(site, "plain"))[0]


@cache
def interim():
    # The turbines of La Haute Borne (ENGIE, Etalab Open Licence 2.0) and six invented houses.
    turbines = [(891070, 6820531), (891258, 6819736), (891685, 6819350), (891288, 6820171)]
    houses = [
        (890950, 6821051, None), (891848, 6820261, None), (890738, 6819586, None),
        (892105, 6818970, 33), (890358, 6820436, None), (891945, 6819990, 42),
    ]  # fmt: skip
    site = lone_turbine(
        [receiver(x, y, night_prior_load_db=prior_db) for x, y, prior_db in houses],
        {"uncertainty": {"sigma_prog": 1.0, "sigma_r": 0.5}} | terms(),
        mode={"lwa_db": [104]},
        turbines=[{"name": str(x), "type": "one", "x": x, "y": y, "hub_height_m": 80} for x, y in turbines],
    )
    ours_db = to_db(to_energy(levels_db(site)) + FarmAcoustics(site).prior_r("permit"))
    references_db = [42.43, 43.73, 43.53, 42.17, 40.79, 45.83]
    return [
        *(
            Case(f"Four turbines of 104 dB, house {r + 1}", reference_db, ours_db[r], within=0.02)
            for r, reference_db in enumerate(references_db)
        ),
        Case(
            "Surcharge for σ 1.0 and 0.5", 1.431, _surcharge_db(sigma_prog=1, sigma_r=0.5), 0.0005, digits=3
        ),
    ]


@cache
def alternative():
    site = lone_turbine(
        [receiver(500)], {"propagation": "alternative"}, hub_m=138.4, mode={"lwa_db": [109.6]}
    )
    return [
        Case("LWA 109.6 dB, hub 138.4 m, house 5 m high at 500 m", 46.33, levels_db(site)[0], within=0.005),
        Case(
            "Surcharge for σ 1.22, 3.0, 1.5",
            4.6,
            _surcharge_db(sigma_p=1.22, sigma_r=3, sigma_prog=1.5),
            0.05,
        ),
        Case(
            "Surcharge for σ 1.22, 0.5, 1.5",
            2.6,
            _surcharge_db(sigma_p=1.22, sigma_r=0.5, sigma_prog=1.5),
            0.05,
        ),
    ]


@cache
def iso():
    ground = ground_db(np.array(1500.0), np.array(100.0), np.array(4.0), 0.5)
    ground_references = [-3, 0.504, -0.481, -1.496, -1.5, -1.5, -1.5, -1.5]
    alphas = alpha_db_km(EXACT_OCTAVES_HZ, Air())
    alpha_references = [0.1, 0.4, 1.0, 1.9, 3.7, 9.7, 32.8, 117]
    return [
        *(
            Case(f"Agr at {hz} Hz", reference, ours, within=0.0005, digits=3)
            for hz, reference, ours in zip(OCTAVES_HZ, ground_references, ground, strict=True)
        ),
        *(
            Case(f"α at {hz} Hz, dB/km", reference, ours, within=0.5 if hz == 8000 else 0.05)
            for hz, reference, ours in zip(OCTAVES_HZ, alpha_references, alphas, strict=True)
        ),
    ]


@cache
def peer():
    random = np.random.default_rng(9613)
    spectra_db = pywake.invented_spectra_db(random)
    turbine_xy = np.zeros((1, 2))
    receivers_xy = np.column_stack([np.geomspace(100, 5000, 30), np.zeros(30)])
    power_db = pywake.sound_power_db(spectra_db, np.array([[7.3]]))
    totals, low_bands, high_bands = [], [], []
    for setting in product((1.5, 4.0, 10.0), (0.0, 0.5, 1.0), ((10, 70), (20, 80), (0, 90))):
        their_db, their_db_nrb = pywake.their_levels_db(turbine_xy, receivers_xy, power_db, *setting)
        site = pywake.our_site(turbine_xy, receivers_xy, spectra_db, *setting)
        totals.append(levels_db(site, wind_ms=7.3) - their_db[0])
        acoustics = FarmAcoustics(site)
        difference_rb = (
            power_db[0] + to_db(acoustics.gain_trb(site.turbines, acoustics.paths)[0]) - their_db_nrb[0]
        )
        low_bands.append(difference_rb[:, :5])
        high_bands.append(difference_rb[:, 5:] / acoustics.paths.distance_m_tr[0, :, None] * 1000)
    return [
        Case("A-weighted level, largest difference", 0, np.abs(totals).max(), within=0.1, digits=3),
        Case("Octaves to 1 kHz, largest difference", 0, np.abs(low_bands).max(), within=0.1, digits=3),
        Case("Octaves from 2 kHz, largest difference per km", 0, np.abs(high_bands).max(), digits=3),
    ]


@cache
def empa():
    # Empa's distance is that from the hub.
    site = lone_turbine([receiver(np.sqrt(450**2 - 95**2))], {"propagation": "empa", "standard": "lsv"})
    shadows = [("B", 3, 800), ("F", 2, 950), ("D", 5, 600), ("D", 8, 450)]
    return [
        Case("4 m/s at 50 m, at 10 m in class F", 2.07, wind_at(10, 4, 50, EXPONENTS["F"]), within=0.005),
        Case("4 m/s at 50 m, at 10 m in class B", 2.90, wind_at(10, 4, 50, EXPONENTS["B"]), within=0.005),
        Case("Rating level at 450 m, against Empa's flat 1 dB for the air", 44.9, levels_db(site)[0]),
        Case("The same, against the air's absorption by octave", 44.3, levels_db(site)[0], within=0.1),
        *(
            Case(
                f"Start of the upwind shadow in m, class {name}, {wind_ms} m/s at 10 m",
                onset_m,
                shadow_onset_m(50, 4, EXPONENTS[name], wind_at(50, np.array(wind_ms), 10, EXPONENTS[name])),
                digits=0,
            )
            for name, wind_ms, onset_m in shadows
        ),
    ]


@cache
def directivity():
    site = lone_turbine(
        [receiver(442, height_m=6), receiver(778, height_m=6)],
        terms("directivity"),
        hub_m=98,
        kind={"bands_hz": [250]},
        mode={"spectrum_db": [[100]]},
    )
    downwind_db = levels_db(site, "expected", yaw_deg=WEST_WIND) - levels_db(site)
    crosswind_db = levels_db(site, "expected", yaw_deg=0) - levels_db(site)
    return [
        Case("Downwind at 442 m, 250 Hz", 1.0, downwind_db[0], within=0.1),
        Case("Downwind at 778 m, 250 Hz", 1.3, downwind_db[1]),
        Case("Crosswind at 778 m, 250 Hz (published: −4 to −5)", -4, crosswind_db[1], within=0.1),
    ]


@cache
def measured():
    def error_db(*state):
        return rms(kuehner.fitted_errors_db(kuehner.class_levels_db(*state)))

    airs = {
        "shear 0.2": 0.2,
        "shear 0.3": 0.3,
        "shear 0.5": 0.5,
        "shear 0.28 to 0.41": (0.28, 0.41),
        "shear unknown": np.nan,
    }
    by_microphone_db = kuehner.fitted_errors_db(0 * kuehner.MEASURED_DB)
    by_microphone_db -= by_microphone_db.mean(axis=0)
    rays_db = {shear: kuehner.excess_db(shear) - table_db for shear, table_db in kuehner.EXCESS_DB.items()}
    return [
        Case(
            "24 levels: the paper's own model", 0.90, rms(kuehner.HIS_MODEL_DB - kuehner.MEASURED_DB), 0.005
        ),
        Case("24 levels: plain Interim", 0.70, error_db("permit"), within=0.005),
        Case("24 levels: one free offset for each microphone", 0.45, rms(by_microphone_db), within=0.005),
        *(
            Case(
                f"24 levels: `expected_db`, {name}", 0.70, error_db("expected", shear), at_most=0.70, aim=0.55
            )
            for name, shear in airs.items()
        ),
        Case("Table 12: uncorrected", 2.11, rms(kuehner.STABILITY_DB), within=0.005),
        Case(
            "Table 12: `expected_db`, without the microphone that is judged",
            1.34,
            rms(kuehner.stability_errors_left_out_db()),
            at_most=1.35,
        ),
        Case("Tables 14 and 15: traced rays", 0.55, rms(list(rays_db.values())), at_most=0.6, aim=0.3),
    ]
