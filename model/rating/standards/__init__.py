"""The standards by the name that `rules.standard` uses. A new one is a file here, and an entry below."""

from model.rating.standard import Standard
from model.rating.standards import etsu, france, lsv, netherlands, ta_laerm

STANDARDS: dict[str, type[Standard]] = {
    "ta_laerm": ta_laerm.TaLaerm,
    "lsv": lsv.Lsv,
    "netherlands": netherlands.Netherlands,
    "france": france.France,
    "etsu": etsu.Etsu,
}


class StandardRules(etsu.Rules, france.Rules, lsv.Rules, ta_laerm.Rules):
    """Every standard's keys under `rules`."""


class StandardReceiver(etsu.Receiver, lsv.Receiver, netherlands.Receiver, ta_laerm.Receiver):
    """Every standard's keys of a receiver."""
