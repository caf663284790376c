"""Writes docs/validation.md: python -m tests.validation.page"""

from pathlib import Path
from textwrap import fill

import numpy as np

from tests.validation import audio, cases, iso17534, kuehner, wind_limits

PATH = Path(__file__).resolve().parents[2] / "docs" / "validation.md"

HEAD = """\
# Validation

Each reference value stands beside ours, misses included. Levels are in dB. The tests assert every bound on
this page, and fail when the page is out of date. `python -m tests.validation.page` writes it.

"shown" marks a comparison that has no bound. No figure here comes from a farm that quietwind has
controlled.
"""

SECTIONS = {
    cases.interim: (
        "Interim method",
        "The references are separate arithmetic from the method's formulas, for the turbines of La Haute "
        "Borne (ENGIE, Etalab Open Licence 2.0) and invented houses, two of them with prior load.",
    ),
    cases.alternative: (
        "Alternative method",
        "The turbine and the surcharges are those of CUBE Engineering's forecast for Habscheid III "
        "(2013). That forecast has no house in its area of influence, so the level is separate "
        "arithmetic.",
    ),
    cases.iso: (
        "ISO 9613-2:1996",
        "The ground term is for 1500 m, G = 0.5, source 100 m and receiver 4 m, where three public "
        "implementations agree. α is for 10 °C and 70 %, as the Interim method tabulates it.",
    ),
    iso17534.cases: (
        "ISO/TR 17534-3",
        "The report's test cases, as two public implementations give them: phonometry (T01 to T07) and "
        "Resonate's BESSTY (T01 to T06, T08). The report itself was not at hand. Its tolerance is 0.05 dB. "
        "T05 and T07 take the air's absorption by octave, where `alternative` takes that of 500 Hz; here "
        "we do as they do. T08's wall is entered as a thin ridge of terrain, square to the path.",
    ),
    cases.peer: (
        "ISO 9613-2 against PyWake 2.6",
        "Level ground, 100 to 5000 m, receivers 1.5 to 10 m high, G from 0 to 1, three states of the air. "
        "The high octaves differ because PyWake takes the air's absorption at the nominal frequency (8000 "
        "Hz), and we at the exact one (7943 Hz), which gives the tabulated α above.",
    ),
    cases.empa: (
        "Empa",
        "Report 452'460 (2010). The rating level is for LWA 100 dB and K1 + K3 = 9 dB. The shadow's "
        "references are read from its ray pictures for a hub at 50 m. Ours is for a receiver at 4 m and "
        "leaves the temperature out; it begins too early, which is one reason why it earns no credit.",
    ),
    wind_limits.allowed: (
        "Standardised wind and the French allowance",
        "The references are separate arithmetic, from equation 29 of IEC 61400-11, and from the emergence of "
        "3 dB and the threshold of 35 dB in the French order of 26 August 2011.",
    ),
    wind_limits.moved: (
        "French class medians",
        "The mean winds and medians are a test case of open31114, an R package that follows the draft "
        "standard NF S 31-114. The moved values are separate arithmetic from its rule. The standard was not "
        "at hand.",
    ),
    cases.directivity: (
        "Directivity",
        "D. Kühner, Akustik Journal 01/19, figure 4 and summary. The default q = 2.25 was fitted to these "
        "very figures. It falls short of the paper's gain at 778 m.",
    ),
    cases.measured: (
        "Kühner's measurements and ray model",
        "RMS errors. The 24 levels (tables 4 to 9) are downwind of one Enercon E-82, at four microphones "
        "in six power classes. One sound power is fitted for each class, except for the paper's own "
        "model. The levels mix all states of the air, so `expected_db` is given for several. The "
        "reference for the rays is a plain prototype.",
    ),
}

RESIDUALS = """\
Mean error by microphone at shear 0.3, ours minus measured. MP 2 and MP 3 are equally far away, so no law of
distance can fit both. The paper traces the lower level at MP 3 to interference with the ground, which we do
not model.
"""

RAYS = """\
Excess attenuation at shear {shear}, ours / the paper's table {table}:
"""

RAYS_END = """\
On average the rays credit less than the paper does, but in places up to 1 dB more. No constant is fitted to
these tables. The paper leaves its wind profile open to several readings. We take equations 1 and 7 as
written, which came closest among those that we tried with a wake; without a wake the error is the same.
"""


def table(header, rows):
    lines = [header, ["---", *["---:"] * (len(header) - 1)], *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def verdict(case):
    if case.within is None and case.at_most is None:
        return "shown"
    bound = f"within {case.within:g}" if case.within is not None else f"at most {case.at_most:g}"
    aim = (
        ""
        if case.aim is None
        else f"; aim {case.aim:g} " + ("met" if case.ours <= case.aim else "**missed**")
    )
    return f"{bound}{'' if case.holds else ' **missed**'}{aim}"


def sections(groups):
    parts = []
    for group, (title, text) in groups.items():
        rows = [[c.name, f"{c.reference:g}", f"{c.ours:.{c.digits}f}", verdict(c)] for c in group()]
        parts += [
            f"## {title}\n",
            fill(text, 108) + "\n",
            table(["case", "reference", "ours", "bound"], rows),
        ]
    return parts


def page():
    parts = [HEAD, *sections(SECTIONS)]
    names = [f"MP {n + 1}: {far} m, {high} m high" for n, (far, high) in enumerate(kuehner.MICROPHONES)]
    errors = {
        f"`{kind}_db`": kuehner.fitted_errors_db(kuehner.class_levels_db(kind, 0.3)).mean(axis=0)
        for kind in ("permit", "expected")
    }
    parts += [
        RESIDUALS,
        table(["", *names], [[name, *(f"{e:+.1f}" for e in row)] for name, row in errors.items()]),
    ]
    for number, (shear, theirs_db) in enumerate(kuehner.EXCESS_DB.items(), start=14):
        pairs = np.stack([kuehner.excess_db(shear), theirs_db], axis=-1)
        rows = [[str(7 + w), *(f"{a:.1f} / {b:.1f}" for a, b in row)] for w, row in enumerate(pairs)]
        header = ["m/s", *(f"{far} m" for far, _ in kuehner.RAY_POINTS)]
        parts += [RAYS.format(shear=shear, table=number), table(header, rows)]
    return "\n".join([*parts, RAYS_END, *sections(audio.SECTIONS)])


if __name__ == "__main__":
    PATH.write_text(page(), encoding="utf-8")
