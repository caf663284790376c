"""The method that a site's rules name."""

from math import nan

from model.acoustics.geometry import Paths
from model.acoustics.propagation.alternative import alternative
from model.acoustics.propagation.attenuation import Attenuation
from model.acoustics.propagation.empa import empa
from model.acoustics.propagation.given import given
from model.acoustics.propagation.interim import interim
from model.acoustics.propagation.ioa import ioa
from model.acoustics.propagation.iso9613 import iso9613
from model.site.site import Site


def attenuation(site: Site, paths: Paths, direction_deg: float = nan) -> Attenuation:
    """A study gives no path to a point that is not a receiver, so there ISO 9613-2 stands in for `given`."""
    rules = site.rules
    if rules.attenuations is not None and paths.receivers.names:
        return given(paths, rules.attenuations, direction_deg)
    if rules.propagation == "interim":
        return interim(paths)
    relief = None if site.terrain is None else site.terrain.relief
    if rules.propagation == "alternative":
        return alternative(paths, rules.c0_db, relief)
    if rules.propagation == "ioa_2013":
        return ioa(paths, site, relief)
    return (empa if rules.propagation == "empa" else iso9613)(paths, rules, relief)
