from itertools import pairwise
from math import dist, exp, hypot, log10, sqrt

import numpy as np
import pytest
from pytest import approx

from model.acoustics.farm import FarmAcoustics
from model.acoustics.propagation.screening import diffraction_db
from model.bands import OCTAVES_HZ
from tests.support.acoustics import levels_db, lone_turbine, on_terrain, receiver

HUB, HOUSE = (0, 100), (1000, 5)


def site_of(method, **rules):
    return lone_turbine(
        [receiver(1000)],
        {"propagation": method} | rules,
        kind={"bands_hz": [500]},
        mode={"spectrum_db": [[100]]},
    )


def ridges(*crests):
    """Roofs with steep sides."""
    return lambda east_m: np.max([0 * east_m, *(top - 3 * abs(east_m - at) for at, top in crests)], axis=0)


def dz_db(crests, hz):
    """ISO 9613-2:1996, equations 14 to 18."""
    legs = [dist(a, b) for a, b in pairwise([HUB, *crests, HOUSE])]
    d, wavelength = dist(HUB, HOUSE), 340 / hz
    z = sum(legs) - d
    k_met = exp(-sqrt(legs[0] * legs[-1] * d / (2 * z)) / 2000)
    if len(crests) == 1:
        return min(10 * log10(3 + 20 / wavelength * z * k_met), 20)
    ratio = (5 * wavelength / sum(legs[1:-1])) ** 2
    return min(10 * log10(3 + 20 / wavelength * (1 + ratio) / (1 / 3 + ratio) * z * k_met), 25)


def alternative_db(mean_height_m, east_m=1000):
    d = hypot(east_m, 95)
    ground = max(4.8 - 2 * mean_height_m / d * (17 + 300 / d), 0)
    return 100 + 10 * log10(1 + d**2 / (east_m**2 + 105**2)) - 20 * log10(d) - 11 - 1.9 * d / 1000 - ground


def test_the_alternative_method_takes_lwa_whatever_the_spectrum():
    site = lone_turbine(
        [receiver(1000)],
        {"propagation": "alternative"},
        kind={"bands_hz": [4000]},
        mode={"spectrum_db": [[99]]},
    )
    assert levels_db(site) == approx([alternative_db(52.5)])


@pytest.mark.parametrize(
    ("ground", "mean_height_m"),
    [
        (ridges(), 52.5),
        (ridges((500, 30)), 52.5 - 0.3),
        (lambda east_m: -40 + abs(east_m - 500) * 0.08, 72.5),
    ],
)
def test_the_mean_height_follows_the_terrain(ground, mean_height_m):
    assert levels_db(on_terrain(site_of("alternative"), ground)) == approx(
        [alternative_db(mean_height_m)], abs=1e-4
    )


@pytest.mark.parametrize("method", ["alternative", "iso9613_1996"])
def test_cmet_begins_at_ten_times_the_heights(method):
    houses = [receiver(1000), receiver(2100)]
    without, with_c0 = (lone_turbine(houses, {"propagation": method, "c0_db": c0}) for c0 in (0, 2))
    assert levels_db(without) - levels_db(with_c0) == approx([0, 1])


@pytest.mark.parametrize(
    ("crests", "edges"),
    [
        ([(800, 40)], [(800, 40)]),
        ([(900, 150)], [(900, 150)]),
        ([(300, 20), (800, 40)], [(800, 40)]),
        ([(700, 70), (900, 45)], [(700, 70), (900, 45)]),
        ([(500, 160), (700, 150), (800, 60), (900, 90)], [(500, 160), (700, 150), (900, 90)]),
    ],
)
def test_diffraction_over_the_edges_that_a_taut_string_touches(crests, edges):
    site = on_terrain(site_of("empa"), ridges(*crests))
    ours_db = diffraction_db(FarmAcoustics(site).paths, site.terrain.relief)[0, 0]
    assert ours_db == approx([dz_db(edges, hz) for hz in OCTAVES_HZ], abs=1e-3)


@pytest.mark.parametrize(
    ("method", "rules", "crest", "screening_db"),
    [
        ("iso9613_1996", {"ground_factor": 0}, (800, 40), dz_db([(800, 40)], 500)),
        ("iso9613_1996", {"screening_max_db": 3}, (800, 40), 3),
        ("iso9613_1996", {}, (800, 23), 0),
        ("empa", {}, (800, 40), dz_db([(800, 40)], 500)),
        ("interim", {}, (800, 40), 0),
    ],
)
def test_what_each_method_makes_of_a_ridge(method, rules, crest, screening_db):
    site = site_of(method, **rules)
    assert levels_db(site) - levels_db(on_terrain(site, ridges(crest))) == approx([screening_db], abs=1e-3)


def test_a_gap_in_the_terrain_screens_nothing():
    site = site_of("empa")
    gap = on_terrain(site, lambda east_m: np.where(abs(east_m - 500) < 100, np.nan, 0))
    assert levels_db(gap) == approx(levels_db(site))


def test_the_distance_counts_the_heights_of_the_ground():
    hill = lone_turbine([receiver(400, ground_m=50)], turbine={"ground_m": 255})
    assert levels_db(hill) == approx(levels_db(lone_turbine([receiver(sqrt(500**2 - 95**2))])))
