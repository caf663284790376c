"""The yearly levels, written out from the rules with no code of the product. Times are pandas instants."""

import numpy as np
import pandas as pd

from tests.support.formulas import Formulas

LSV_CONSTANTS_DB = 5 + 0 + 4


class YearFormulas:
    """Axis l is the yearly level, and r the receiver. It covers sites without a prior load."""

    def __init__(self, data):
        self.data, self.dutch = data, data["rules"]["standard"] == "netherlands"
        receivers = data["receivers"]
        self._formulas = Formulas(data | {"receivers": [r | {"night_limit_db": 1} for r in receivers]})
        keys = {"lnight_limit_db": 41, "lden_limit_db": 47}
        keys = keys if self.dutch else {"night_limit_db": None, "day_limit_db": np.inf}
        self.limit_db_lr = np.array([[r.get(key, usual) for r in receivers] for key, usual in keys.items()])

    def energy(self, name, mode, wind_ms, power_kw):
        """[sample, r]"""
        energy = self._formulas.energy(name, mode, wind_ms, power_kw, np.nan * np.asarray(wind_ms))
        return energy if self.dutch else energy * 10 ** (LSV_CONSTANTS_DB / 10)

    def local(self, time):
        return pd.DatetimeIndex(time).tz_convert(self.data["timezone"])

    def weights_nl(self, time):
        """Each step's share in each level, for steps of equal length that make up one rating period."""
        hour = self.local(time).hour.to_numpy()

        def mean_of(part):
            return part / max(part.sum(), 1)

        if not self.dutch:
            night = (hour >= 19) | (hour < 7)
            return np.column_stack([mean_of(night), mean_of(~night)])
        day, evening = (hour >= 7) & (hour < 19), (hour >= 19) & (hour < 23)
        night = mean_of(~day & ~evening)
        return np.column_stack(
            [night, (12 * mean_of(day) + 4 * 10**0.5 * mean_of(evening) + 80 * night) / 24]
        )

    def levels_db(self, trace):
        """{year: [l, r]} of a table with `time`, `turbine`, `mode`, `wind_ms` and `power_kw`."""
        step_i, steps = pd.factorize(trace["time"], sort=True)
        steps = pd.to_datetime(steps, utc=True)
        energy_nr = np.zeros((len(steps), self.limit_db_lr.shape[1]))
        for (name, mode), rows in trace.groupby(["turbine", "mode"], observed=True).indices.items():
            signals = (trace[column].to_numpy(float)[rows] for column in ("wind_ms", "power_kw"))
            energy_nr[step_i[rows]] += self.energy(name, mode, *signals)
        year_n = self.local(steps).year.to_numpy()
        means = {y: self.weights_nl(steps[year_n == y]).T @ energy_nr[year_n == y] for y in np.unique(year_n)}
        return {int(year): 10 * np.log10(np.maximum(mean_lr, 1e-20)) for year, mean_lr in means.items()}

    def margin_db(self, trace):
        """By how much the loudest year stays under its limit, where that is least."""
        return min(float((self.limit_db_lr - level_db).min()) for level_db in self.levels_db(trace).values())
