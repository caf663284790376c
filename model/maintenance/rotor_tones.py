"""Which turbine a recorded tone belongs to."""

from collections.abc import Sequence

from model.audio.following import LEAST_ROWS, FollowedTone
from model.audio.survey import Survey
from model.maintenance.finding import Check, Finding
from model.measurement.observations import date_at
from model.phrase import Phrase
from model.site.site import Site


def check_rotor_tones(site: Site, survey: Survey, followed: Sequence[FollowedTone]) -> Check:
    """A finding for each audible tone that follows a rotor. A heat pump's is none."""
    findings = tuple(_finding(site, tone) for tone in followed if tone.origin in ("turbine", "farm"))
    return Check("rotor_tone", site.title, "" if findings else _why_not(survey, followed), findings)


def _why_not(survey: Survey, followed: Sequence[FollowedTone]) -> str:
    if not survey.searched_for_tones:
        return Phrase("Tones could not be looked for.")
    if any(tone.origin == "undecided" for tone in followed) or (survey.tonal and not followed):
        return Phrase(
            "A tone is audible, but following it takes {rows} SCADA rows in which the rotors' speed changes.",
            rows=LEAST_ROWS,
        )
    return ""


def _finding(site: Site, tone: FollowedTone) -> Finding:
    turbines = [site.turbines[t] for t in tone.turbines]
    low_hz, high_hz = float(tone.frequency_hz_e.min()), float(tone.frequency_hz_e.max())
    message = Phrase(
        "A tone from {low:.0f} to {high:.0f} Hz, {db:.1f} dB above the threshold of being heard, follows "
        "the rotor of {turbines} at {order:.1f} cycles a turn. Compare that with the orders of the gears "
        "and the generator.",
        low=low_hz, high=high_hz, db=tone.audibility_db, order=tone.order,
        turbines=" / ".join(one.title for one in turbines),
    )  # fmt: skip
    evidence = {
        "lowest_hz": low_hz, "highest_hz": high_hz, "audibility_db": tone.audibility_db, "order": tone.order,
    }  # fmt: skip
    since, raised = (date_at(time_s, site.zone) for time_s in (tone.time_s_e.min(), tone.time_s_e.max()))
    subject = ", ".join(one.name for one in turbines)
    return Finding("rotor_tone", subject, message, since, raised, evidence=evidence)
