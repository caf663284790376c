"""That microphones and the campaign name what the site has."""

from model.errors import SiteError, check_known, check_unique
from model.site.measurement import Campaign
from model.site.sections import Sections


def check_measurement(site: Sections) -> None:
    """Raise a SiteError where these sections name something that the site lacks."""
    receivers = [receiver.name for receiver in site.receivers]
    for index, microphone in enumerate(site.microphones):
        cause = f"{microphone.name} stands at the unknown receiver {microphone.receiver!r}"
        key = ("microphones", index, "receiver")
        check_known(key, microphone.receiver, receivers, cause, "Add it under receivers.")
    for name in site.maintenance.history_from:
        if name not in receivers and all(turbine.name != name for turbine in site.turbines):
            raise SiteError(
                ("maintenance", "history_from", name),
                f"{name!r} is neither a turbine nor a receiver",
                "Correct the name, or remove the entry.",
            )
    names = [entry.name for entry in site.maintenance.periodic]
    check_unique(("maintenance", "periodic"), names, "periodic measurements")
    if site.measurement.campaign is not None:
        _check_campaign(site, site.measurement.campaign)


def _check_campaign(site: Sections, campaign: Campaign) -> None:
    key = ("measurement", "campaign")
    live = [microphone.name for microphone in site.microphones if microphone.link is not None]
    cause = f"{campaign.microphone!r} is not a microphone with a link"
    check_known(
        (*key, "microphone"), campaign.microphone, live, cause, "Add it under microphones, with a link."
    )
    if site.control.operation != "enforce":
        raise SiteError(
            key,
            "a campaign stops turbines, but under control.operation: monitor nothing is written to them",
            "Set control.operation to enforce, or remove the campaign and have the farm stopped by hand.",
        )
    for turbine in site.turbines:
        if site.type_of(turbine).stop_code is None or (turbine.link is not None and turbine.link.read_only):
            raise SiteError(
                key,
                f"a campaign stops the whole farm, but quietwind cannot stop {turbine.name}",
                "Give its type a stop_code and its link the right to write, or remove the campaign.",
            )
