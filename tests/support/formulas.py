"""The Interim method and the directivity, written out from their formulas with no code of the product.

It reads a site file's plain data, and covers types with a reference spectrum.
"""

import math

import numpy as np

SPECTRUM_DB = np.array([-20.3, -11.9, -7.7, -5.5, -6.0, -8.0, -12.0])
ALPHA_DB_PER_KM = np.array([0.1, 0.4, 1.0, 1.9, 3.7, 9.7, 32.8])
NIGHT_LIMIT_DB = {"general_residential": 40, "mixed": 45, "pure_residential": 35}
Q = 2.25


class Formulas:
    def __init__(self, data):
        self.data = data
        self.turbines = {turbine["name"]: turbine for turbine in data["turbines"]}
        rules, receivers = data["rules"], data["receivers"]
        sigmas = rules.get("uncertainty", {}).values()
        self.surcharge = 10 ** (0.128 * math.sqrt(sum(sigma**2 for sigma in sigmas)))
        self.use = rules["corrections"]["use"]
        slack_db = 0.5 if rules.get("rounding") == "whole_db" else 0
        allowed = []
        for receiver in receivers:
            if "farm_limit_db" in receiver:
                allowed.append(10 ** ((receiver["farm_limit_db"] + slack_db) / 10))
            else:
                limit_db = receiver.get("night_limit_db") or NIGHT_LIMIT_DB[receiver["area"]]
                prior = 10 ** (receiver.get("night_prior_load_db", -math.inf) / 10)
                allowed.append(10 ** ((limit_db + slack_db) / 10) - prior)
        self.allowed = np.tile(allowed, 2 if self.use == "raise_only" else 1)
        """The farm's mean energy that each budget allows."""

    def energy(self, name, mode, wind_ms, power_kw, yaw_deg):
        """One turbine in one mode, for arrays of signals: [sample, budget]. NaN is unknown."""
        wind_ms, power_kw, yaw_deg = np.atleast_1d(wind_ms, power_kw, yaw_deg)
        if mode == "stop":
            return np.zeros((len(wind_ms), len(self.allowed)))
        turbine = self.turbines[name]
        kind = self.data["turbine_types"][turbine["type"]]
        curve = next(each for each in kind["modes"] if each["name"] == mode)
        top = int(np.argmax(curve["power_kw"])) + 1
        capped_kw = np.minimum(power_kw, 0.95 * max(curve["power_kw"]))
        counted_ms = np.maximum(wind_ms, np.interp(capped_kw, curve["power_kw"][:top], kind["wind_ms"][:top]))
        lwa_db = np.interp(counted_ms, kind["wind_ms"], curve["lwa_db"])
        source = 10 ** (np.where(np.isnan(counted_ms), max(curve["lwa_db"]), lwa_db) / 10)
        source[power_kw <= self.data["control"].get("idle_kw", -math.inf)] = 0

        plain, directed = [], []
        for receiver in self.data["receivers"]:
            east, north = receiver["x"] - turbine["x"], receiver["y"] - turbine["y"]
            up = turbine.get("ground_m", 0) + turbine["hub_height_m"]
            up -= receiver.get("ground_m", 0) + receiver["height_m"]
            d = math.sqrt(east**2 + north**2 + up**2)
            bands = 10 ** ((SPECTRUM_DB - 20 * math.log10(d) - 11 + 3 - ALPHA_DB_PER_KM * d / 1000) / 10)
            along = east * np.sin(np.radians(yaw_deg)) + north * np.cos(np.radians(yaw_deg))
            cos2 = np.where(np.isnan(along), east**2 + north**2, along**2) / d**2
            reach = turbine["hub_height_m"] + kind["rotor_diameter_m"] / 2
            cos2_board = reach**2 / (reach**2 + turbine["hub_height_m"] ** 2)
            plain.append(source * bands.sum())
            directed.append(
                source * (bands[:5].sum() * (1 + Q * cos2) / (1 + Q * cos2_board) + bands[5:].sum())
            )
        plain, directed = np.transpose(plain), np.transpose(directed)
        if self.use == "raise_only":
            return np.hstack([plain * self.surcharge, directed])
        return (plain if self.use == "none" else directed) * self.surcharge

    def rated_db(self, energy):
        """The level that is held against each receiver's limit, from the farm's mean energy by budget."""
        prior = [
            0 if "farm_limit_db" in each else 10 ** (each.get("night_prior_load_db", -math.inf) / 10)
            for each in self.data["receivers"]
        ]
        return 10 * np.log10(np.maximum(energy.reshape(-1, len(prior)).max(0) + prior, 1e-20))

    def loudest(self, name, mode):
        return self.energy(name, mode, math.nan, math.nan, math.nan)[0]


def audit_trace(data, trace, step_s=60):
    """Each hour's energy, and the guarantee's sum at each step, as shares of the budgets."""
    import pandas as pd

    formulas, control = Formulas(data), data["control"]
    time_s = (
        (pd.to_datetime(trace["time"], utc=True) - pd.Timestamp(0, tz="UTC")).dt.total_seconds().to_numpy()
    )
    steps_s, step_i = np.unique(time_s, return_inverse=True)
    rest_s = (3600 - steps_s % 3600)[:, None]
    near_s = np.minimum(step_s + control["switch_s"], rest_s)
    far_s = np.minimum(control["watchdog_s"], rest_s - near_s)
    heard, ahead = np.zeros((2, len(steps_s), len(formulas.allowed)))
    for (name, mode, commanded), rows in trace.groupby(["turbine", "mode", "commanded"]).indices.items():
        part, i = trace.iloc[rows], step_i[rows]
        signals = (part[column].to_numpy(float) for column in ("wind_ms", "power_kw", "yaw_deg"))
        heard[i] += formulas.energy(name, mode, *signals)
        active, ordered = formulas.loudest(name, mode), formulas.loudest(name, commanded)
        fallback = formulas.loudest(name, formulas.turbines[name]["fallback_mode"])
        ahead[i] += np.maximum(active, ordered) * near_s[i] + np.maximum(ordered, fallback) * far_s[i]
        ahead[i] += fallback * (rest_s - near_s - far_s)[i]
    by_hour = pd.DataFrame(heard * step_s).groupby(steps_s // 3600)
    spent = by_hour.cumsum().to_numpy() - heard * step_s
    return by_hour.sum().to_numpy() / (3600 * formulas.allowed), (spent + ahead) / (3600 * formulas.allowed)
