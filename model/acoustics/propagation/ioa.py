"""ISO 9613-2 as British practice sets it, after the Institute of Acoustics' Good Practice Guide (2013)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from model.acoustics.geometry import Paths, Points
from model.acoustics.propagation.alternative import mean_height_m
from model.acoustics.propagation.attenuation import Attenuation
from model.acoustics.propagation.iso9613 import iso9613
from model.acoustics.propagation.screening import diffraction_db
from model.relief import Relief
from model.site.site import Site

_SCREENING_MAX_DB = 2.0


def ioa(paths: Paths, site: Site, relief: Relief | None) -> Attenuation:
    rules, hubs, receivers = site.rules, paths.hubs, paths.receivers
    if receivers.names and rules.receiver_height_m is not None:
        receivers = replace(receivers, height_m=np.full_like(receivers.height_m, rules.receiver_height_m))
    terms = iso9613(Paths(hubs, receivers), rules, None)

    radius_m = {s.name: site.type_of(s).rotor_diameter_m / 2 for s in (*site.turbines, *site.neighbours)}
    tips = replace(hubs, height_m=hubs.height_m + [radius_m[name] for name in hubs.names])
    most_db = _SCREENING_MAX_DB if rules.screening_max_db is None else rules.screening_max_db
    screening = np.minimum(diffraction_db(Paths(tips, receivers), relief), most_db)

    valley_db_trb = np.zeros_like(screening)
    for r, receiver in enumerate(site.receivers if receivers.names else ()):
        valley_db_trb[np.isin(hubs.names, receiver.across_valley), r] = _valley_db(site)
    return replace(terms, ground=terms.ground - valley_db_trb, screening=screening)


def unlisted_valleys(site: Site) -> Iterator[str]:
    """The paths that pass the guide's test for concave ground, and that the site does not correct."""
    if site.rules.propagation != "ioa_2013" or site.terrain is None:
        return
    paths = Paths(Points.of(site.turbines), Points.of(site.receivers))
    level_m_tr = abs(paths.hubs.height_m[:, None] - paths.receivers.height_m) / 2
    for t, r in np.argwhere(mean_height_m(paths, site.terrain.relief) >= 1.5 * level_m_tr).tolist():
        if site.turbines[t].name not in site.receivers[r].across_valley:
            yield f"{site.turbines[t].name} to {site.receivers[r].name}"


def _valley_db(site: Site) -> float:
    """Hard ground has half of the correction in it already."""
    if site.rules.valley_db is not None:
        return site.rules.valley_db
    return 3.0 if np.any(site.rules.ground_factor) else 1.5
