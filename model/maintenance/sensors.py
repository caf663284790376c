"""A yaw offset that jumps and an anemometer that drifts, seen against the neighbouring turbines."""

import numpy as np

from model.arrays import Floats, Ints
from model.maintenance.finding import Check, Finding, finding_from, more_or_less
from model.maintenance.peers import Peers, PeerShift
from model.maintenance.shifts import Series, Watch
from model.measurement.emission import wind_from_power
from model.measurement.operation import FarmRecord, wind_direction_deg_n
from model.phrase import Phrase
from model.turbines import Turbines

_SECTOR_DEG = 30
_NO_PEERS = Phrase("It needs about two weeks of data shared with another turbine.")


def sector_of(direction_deg_n: Floats) -> Ints:
    """An unknown direction is a sector of its own."""
    return np.nan_to_num(direction_deg_n // _SECTOR_DEG, nan=360 // _SECTOR_DEG).astype(np.intp)


def check_yaw(turbines: Turbines, farm: FarmRecord, day_n: Ints) -> list[Check]:
    site, recording = turbines.site, farm.recording
    # Only a turbine that produces follows the wind. The more it produces, the steadier that wind is.
    producing_nt = recording.power_kw_nt > 0.005 * turbines.rated_kw_t
    yaw_deg_nt = np.where(producing_nt, recording.yaw_deg_nt, np.nan)
    steady_nt = np.nan_to_num(np.clip(recording.wind_ms_nt / 6, 0.3, 1), nan=0.5) ** 4
    sector_n = sector_of(wind_direction_deg_n(turbines, recording))

    def difference(t: int, other: int) -> Series:
        apart_deg_n = _unwrapped(yaw_deg_nt[:, t] - yaw_deg_nt[:, other])
        return Series(day_n, apart_deg_n, [sector_n], np.minimum(steady_nt[:, t], steady_nt[:, other]))

    watch = Watch(site.maintenance.yaw_deg, sigmas=4, window_days=7, least_days=3, reference_days=30)
    peers = Peers(site.turbines, difference, watch)
    checks = []
    for t, name in enumerate(turbines.names):
        findings = tuple(_yaw_finding(turbines, t, found) for found in peers.shifts(t))
        checks.append(Check("yaw_jump", name, "" if peers.differences[t] else _NO_PEERS, findings))
    return checks


def check_anemometers(turbines: Turbines, farm: FarmRecord, day_n: Ints) -> list[Check]:
    """The anemometer against the wind that the turbine's own power implies.

    The neighbours' same ratio takes out the air's density, which moves it by several per cent over a year.
    """
    site = turbines.site
    with np.errstate(divide="ignore", invalid="ignore"):
        log_wind_nt = np.log(farm.recording.wind_ms_nt)
        log_ratio_nt = log_wind_nt - np.log(_implied_ms_nt(turbines, farm))
    log_ratio_nt[~np.isfinite(log_ratio_nt)] = np.nan
    sector_n = sector_of(wind_direction_deg_n(turbines, farm.recording))

    def difference(t: int, other: int) -> Series:
        return Series(day_n, log_ratio_nt[:, t] - log_ratio_nt[:, other], [sector_n])

    watch = Watch(float(np.log1p(site.maintenance.anemometer_share)), sigmas=5, window_days=14, least_days=5)
    peers = Peers(site.turbines, difference, watch)
    checks = []
    for t, name in enumerate(turbines.names):
        findings = []
        for found in peers.shifts(t):
            # Lost power moves the ratio too, but leaves the anemometers in agreement with each other.
            readable_n = np.isfinite(log_ratio_nt[:, t] - log_ratio_nt[:, found.peer])
            apart_n = log_wind_nt[readable_n, t] - log_wind_nt[readable_n, found.peer]
            moved = Series(day_n[readable_n], apart_n, [sector_n[readable_n]]).change(found.shift)
            findings.append(_ratio_finding(turbines, t, found, drifted=moved / found.shift.size > 0.5))
        checks.append(
            Check("anemometer_drift", name, "" if peers.differences[t] else _NO_PEERS, tuple(findings))
        )
    return checks


def _yaw_finding(turbines: Turbines, t: int, found: PeerShift) -> Finding:
    jump_deg = (found.shift.size + 180) % 360 - 180
    offset_deg = (turbines.site.turbines[t].yaw_offset_deg - jump_deg + 180) % 360 - 180
    message = Phrase(
        "The yaw of {turbine} has jumped by {jump:+.0f}° against {peers}. Check its north mark. If the jump "
        "stays, set its yaw_offset_deg to {offset} and enter the day under maintenance.history_from.",
        turbine=turbines.names[t],
        jump=jump_deg,
        peers=_peers(turbines, found),
        offset=str(round(offset_deg)),
    )
    trace = found.series.trace(
        Phrase("Yaw against {turbine}, °", turbine=turbines.names[found.peer]), found.shift
    )
    evidence = {"jump_deg": jump_deg, "error_deg": found.shift.error, "peers_agreeing": found.agreeing}
    return finding_from("yaw_jump", turbines.names[t], message, found.shift, evidence, trace)


def _ratio_finding(turbines: Turbines, t: int, found: PeerShift, *, drifted: bool) -> Finding:
    name, share = turbines.names[t], float(np.expm1(found.shift.size))
    label = Phrase(
        "Anemometer over wind from power, against {turbine}, %", turbine=turbines.names[found.peer]
    )
    trace = found.series.trace(label, found.shift, scale=100)
    evidence = {"wind_share": share, "error_share": found.shift.error, "peers_agreeing": found.agreeing}
    values = {"turbine": name, "more": more_or_less(share), "peers": _peers(turbines, found)}
    if drifted:
        message = Phrase(
            "The anemometer of {turbine} reads {more} than it did, against its own power and {peers}. "
            "Have it checked.",
            **values,
        )
        return finding_from("anemometer_drift", name, message, found.shift, evidence, trace)
    message = Phrase(
        "{turbine} needs {more} wind for the same power, against {peers}, while the anemometers agree. "
        "Check its blades, pitch and mode.",
        **values,
    )
    return finding_from("power_curve", name, message, found.shift, evidence, trace)


def _peers(turbines: Turbines, found: PeerShift) -> str:
    if found.peers == 1:
        return Phrase(
            "{turbine} (of two turbines, either may be the one that changed)",
            turbine=turbines.names[found.peer],
        )
    return Phrase("{count} of {all} neighbours", count=found.agreeing, all=found.peers)


def _unwrapped(angle_deg_n: Floats) -> Floats:
    """Cuts the circle where it is emptiest, so that no cluster of angles is torn apart."""
    count = np.histogram(angle_deg_n[np.isfinite(angle_deg_n)] % 360, bins=36, range=(0, 360))[0]
    nearby = sum(np.roll(count, step) for step in range(-3, 4))
    return (angle_deg_n - (10 * int(np.argmin(nearby)) + 5)) % 360


def _implied_ms_nt(turbines: Turbines, farm: FarmRecord) -> Floats:
    """Only from the middle of the curve, where power is a sharp measure of the wind."""
    power_kw_nt, mode_nt = farm.recording.power_kw_nt, farm.modes_nt()
    implied_ms_nt = np.full(power_kw_nt.shape, np.nan)
    for t, turbine in enumerate(turbines.site.turbines):
        kind = turbines.site.type_of(turbine)
        curve_ms = np.array(kind.hub_wind_ms(turbine.hub_height_m))
        for m, mode in enumerate(kind.modes):
            if mode.power_kw is not None:
                rows_n = (mode_nt[:, t] == m) & (power_kw_nt[:, t] < 0.8 * max(mode.power_kw))
                implied_ms_nt[rows_n, t] = wind_from_power(
                    curve_ms, np.array(mode.power_kw), power_kw_nt[rows_n, t]
                )
    return implied_ms_nt
