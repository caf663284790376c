"""`quietwind measure`"""

from contextlib import nullcontext
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer
from typer import Argument, Option

from controller.cli import audio_options as recorded
from controller.cli.measure_options import Shared, logs_by_name, measuring, sector_deg
from controller.cli.options import SitePath, note, site_from

if TYPE_CHECKING:
    from controller.studies.measurement.outcome import Outcome

app = typer.Typer(help="Evaluate sound measurements, and watch the turbines age.", no_args_is_help=True)

_AT = Option(metavar="NAME", help="The receiver, or a microphone of the site.")
OptionalSite = Annotated[Path | None, Option("--site", metavar="SITE", help="The site file.")]
Sounds = Annotated[
    list[str] | None,
    Option(metavar="[RECEIVER=]FILE...", help="Each receiver's log; or a plain FILE with --at."),
]


@measuring(app, without=["weighting"])
def receiver(
    given: Shared,
    site_path: SitePath,
    at: Annotated[str, _AT],
    sound: Annotated[
        list[Path] | None, Option(metavar="FILE...", help="The sound level meter's log.")
    ] = None,
    period: Annotated[Literal["night", "day"] | None, Option(help="By default the night.")] = None,
    sector: Annotated[str | None, Option(metavar="FROM-TO", help="Only wind from, say, 210-270.")] = None,
    mode: Annotated[str | None, Option(metavar="NAME", help="Only times in this mode.")] = None,
    by_stability: Annotated[bool, Option("--by-stability", help="Also split by stability.")] = False,
    penalties: Annotated[
        Literal["declared", "measured"] | None, Option(help="For tones; measured if the log has them.")
    ] = None,
    count_modulation: Annotated[
        bool, Option("--count-modulation", help="Rate the log's modulation as an impulse penalty.")
    ] = False,
) -> "Outcome":
    """The acceptance measurement at a house. The exit status is 1 if its limit is exceeded."""
    from controller.studies.measurement.receiver import measure_receiver
    from model.measurement.assessment import Selection

    selection = Selection(period, sector_deg(sector), mode, by_stability, penalties, count_modulation)
    with site_from(site_path) as site:
        return measure_receiver(site, at, sound or (), given.sources(site), selection, note)


@measuring(app, without=["mast", "ran_in", "start", "end"])
def emission(
    given: Shared,
    site_path: SitePath,
    turbine: Annotated[str, Option(metavar="NAME", help="The turbine that was measured.")],
    sound: Annotated[list[Path], Option(metavar="FILE...", help="The ground board's log.")],
    mode: Annotated[str | None, Option(metavar="NAME", help="Its mode; by default the first.")] = None,
    distance: Annotated[
        float | None,
        Option(min=1, max=2000, metavar="M", help="From tower to board; else hub height plus rotor radius."),
    ] = None,
    ground: Annotated[
        float | None, Option(min=-500, max=9000, metavar="M", help="The board's ground_m; else the tower's.")
    ] = None,
    bearing: Annotated[
        float | None, Option(min=0, max=360, metavar="DEG", help="From tower to board; keeps ±15° downwind.")
    ] = None,
    table: Annotated[Path | None, Option(metavar="FILE", help="Write the bins as CSV, for combine.")] = None,
    audio: recorded.AudioFiles = None,
    recorded_at: recorded.RecordedAt = None,
    channel: recorded.Channel = None,
) -> "Outcome":
    """A turbine's sound power and, with --audio, its tones, after IEC 61400-11.

    The exit status is 1 if it is louder than permitted.
    """
    from controller.studies.measurement.emission import Request, measure_emission

    request = Request(
        turbine, mode, distance, ground, bearing, table, recorded.for_tones(audio, recorded_at, channel)
    )
    with site_from(site_path) as site:
        return measure_emission(site, request, sound, given.sources(site), note)


@measuring(app, without=["mast", "ran_in"])
def audio(
    given: Shared,
    files: Annotated[
        list[Path], Argument(metavar="FILE", help="WAV or FLAC; or a meter's third octaves every 100 ms.")
    ],
    recorded_at: recorded.RecordedAt = None,
    channel: recorded.Channel = None,
    full_scale_db: recorded.FullScale = None,
    calibration: recorded.Calibration = None,
    calibrator_db: recorded.CalibratorLevel = 94,
    tones: Annotated[Literal["iso", "din"], Option(help="By ISO/PAS 20065 or DIN 45681.")] = "iso",
    blade_passing: Annotated[
        str | None, Option(metavar="LOW-HIGH", help="In Hz; else by the rotors' speed, or 0.3-1.6.")
    ] = None,
    site_path: OptionalSite = None,
    at: Annotated[str | None, _AT] = None,
    log: Annotated[Path | None, Option(metavar="FILE", help="Write the levels as a sound log.")] = None,
    log_interval: Annotated[float, Option(metavar="SECONDS", help="0.1, 1, 10, 60 or 600.")] = 10,
) -> "Outcome":
    """Levels, tones and amplitude modulation of a recording, and which turbine a tone follows."""
    from controller.studies.measurement.audio.source import AudioRequest
    from controller.studies.measurement.audio.survey import SurveyRequest, measure_audio

    recording = AudioRequest(files, recorded_at, channel, full_scale_db, calibration, calibrator_db)
    request = SurveyRequest(tones, recorded.passing_hz(blade_passing), at, log, log_interval)
    with site_from(site_path) if site_path else nullcontext() as site:
        return measure_audio(site, recording, request, given.sources(site), note)


@measuring(app, only=["decimal", "column", "out", "language", "as_json"])
def combine(
    given: Shared,
    files: Annotated[list[Path], Argument(metavar="FILE", help="One table for each measurement.")],
    mode: Annotated[str | None, Option(metavar="NAME", help="The name of the mode to paste.")] = None,
    site_path: OptionalSite = None,
    type_name: Annotated[
        str | None, Option("--type", metavar="NAME", help="Give the mode at this type's wind speeds.")
    ] = None,
) -> "Outcome":
    """Combine three or more emission measurements after FGW TR 1 Annex C."""
    from controller.studies.measurement.combine import measure_combine

    with site_from(site_path) if site_path else nullcontext() as site:
        return measure_combine(files, given.form(), mode, site, type_name)


@measuring(app, without=["mast", "ran_in"])
def low_frequency(
    given: Shared,
    files: Annotated[
        list[Path] | None, Argument(metavar="FILE", help="A log of third octaves, or one spectrum.")
    ] = None,
    site_path: OptionalSite = None,
    at: Annotated[str | None, _AT] = None,
) -> "Outcome":
    """Whether the sound from 10 to 160 Hz is likely to be heard, after Empa."""
    from controller.studies.measurement.low_frequency import measure_low_frequency

    with site_from(site_path) if site_path else nullcontext() as site:
        return measure_low_frequency(site, at, files or (), given.sources(site), note)


@measuring(app, without=["mast"])
def maintenance(
    given: Shared,
    site_path: SitePath,
    sound: Sounds = None,
    at: Annotated[str | None, _AT] = None,
    audio: recorded.AudioFiles = None,
    recorded_at: recorded.RecordedAt = None,
    channel: recorded.Channel = None,
) -> "Outcome":
    """Look for louder turbines, new tones and drifting sensors. With --audio, name a tone's turbine.

    The exit status is 1 if a finding lasts.
    """
    from controller.studies.measurement.maintenance import measure_maintenance

    with site_from(site_path) as site:
        logs, today = logs_by_name(sound or (), at, site), datetime.now(site.zone).date()
        recording = recorded.for_tones(audio, recorded_at, channel)
        return measure_maintenance(site, logs, given.sources(site), today, note, recording)


@measuring(app, without=["weighting"])
def calibrate(
    given: Shared, site_path: SitePath, sound: Sounds = None, at: Annotated[str | None, _AT] = None
) -> "Outcome":
    """Propose offsets for expected_db by receiver and stability. Nothing is changed."""
    from controller.studies.measurement.calibrate import measure_calibrate

    with site_from(site_path) as site:
        return measure_calibrate(site, logs_by_name(sound or (), at, site), given.sources(site), note)
