"""The options by which `predict` and `map` describe a state of the farm."""

from collections.abc import Mapping, Sequence
from math import nan
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from controller.cli.options import note
from model.errors import InputError

if TYPE_CHECKING:
    from model.acoustics.scenario import Scenario
    from model.turbines import Turbines

Yaw = Annotated[
    float | None,
    typer.Option(metavar="DEG", help="The yaw that all turbines report: where the wind comes from."),
]
WindReference = Annotated[
    Literal["hub", "10m"], typer.Option(help="Whether --wind is that at the hub, or standardised to 10 m.")
]
ShearExponent = Annotated[
    float | None, typer.Option(metavar="M", help="The shear exponent; from 0.3 the air is strongly stable.")
]
Modes = Annotated[
    list[str] | None,
    typer.Option(metavar="[TURBINE=]NAME", help="A mode or `stop`, for all turbines or for one. Repeatable."),
]


def scenario_of(
    turbines: "Turbines",
    wind: str,
    reference: str,
    yaw: float | None,
    shear: float | None,
    modes: Sequence[str] | None,
    planned: Mapping[str, str] | None = None,
    open_mode: str | None = None,
) -> "Scenario":
    """A turbine's own `--mode` comes first, then the one for all, the plan's, and its type's first.

    A turbine whose mode is the word `open_mode` is left in an UNKNOWN one, for the caller to fill in.
    """
    import numpy as np

    from model.acoustics.scenario import Scenario
    from model.turbines import UNKNOWN

    chosen = {_turbine(turbines, name, "--plan"): (mode, "--plan") for name, mode in (planned or {}).items()}
    known = {name for index in turbines.mode_index for name in index}
    for text in sorted(modes or (), key=lambda text: "=" in text and text not in known):
        if "=" in text and text not in known:
            name = next((n for n in turbines.names if text.startswith(f"{n}=")), text.partition("=")[0])
            chosen[_turbine(turbines, name, "--mode")] = (text[len(name) + 1 :], "--mode")
        else:
            chosen = dict.fromkeys(range(len(turbines.names)), (text, "--mode"))
    mode_t = np.zeros_like(turbines.t)
    for t, (name, option) in chosen.items():
        index = ({open_mode: UNKNOWN} if open_mode else {}) | turbines.mode_index[t]
        if name not in index:
            remedy = f"Use one of: {', '.join(index)}."
            raise InputError(f"{turbines.names[t]} has no mode {name!r}", remedy, option)
        mode_t[t] = index[name]
    yaw_deg, exponent = within(yaw, -360, 720, "--yaw"), within(shear, -1, 2, "--shear")
    return Scenario(mode_t, _wind_ms(wind), yaw_deg, exponent, standardised=reference == "10m")


def note_estimates(turbines: "Turbines", scenario: "Scenario") -> list[str]:
    """Warn of the turbines whose sound power is an estimate, and return their names."""
    site = turbines.site
    names = [
        turbine.name
        for turbine, mode in zip(site.turbines, scenario.mode_t, strict=True)
        if mode != turbines.stop and site.type_of(turbine).modes[mode].estimate
    ]
    names += [n.name for n in site.neighbours if any(mode.estimate for mode in site.type_of(n).modes)]
    if names:
        note(f"warning: the sound power of {', '.join(names)} is an estimate, not a measurement")
    return names


def _turbine(turbines: "Turbines", name: str, option: str) -> int:
    if name not in turbines.names:
        raise InputError(f"there is no turbine {name!r}", f"Use one of: {', '.join(turbines.names)}.", option)
    return turbines.names.index(name)


def _wind_ms(text: str) -> float:
    if text == "loudest":
        return nan
    try:
        return within(float(text), 0, 100, "--wind")
    except ValueError:
        remedy = "Give the speed in m/s, such as 8.5, or `loudest`."
        raise InputError(f"{text!r} is not a wind speed", remedy, "--wind") from None


def within(value: float | None, low: float, high: float, option: str) -> float:
    if value is not None and not low <= value <= high:
        raise InputError(f"{value:g} is out of range", f"Give a number from {low:g} to {high:g}.", option)
    return nan if value is None else value
