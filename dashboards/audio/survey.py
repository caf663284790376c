"""The report on a recording."""

from collections.abc import Sequence
from datetime import tzinfo

from dashboards.audio.charts import course_plots, excerpt_plot, followed_plots, spectrogram_plot
from dashboards.reports.page import render_page
from dashboards.reports.wording import Wording
from model.audio.audibility import METHOD_NAMES
from model.audio.following import FollowedTone
from model.audio.survey import Survey
from model.site.site import Site


def render_survey(
    site: Site | None, zone: tzinfo, survey: Survey, followed: Sequence[FollowedTone], read: Sequence[str],
    wording: Wording,
) -> str:  # fmt: skip
    _ = Wording(wording.language, zone)
    context = heard_context(site, survey, followed, _)
    return render_page(
        __package__,
        "survey.html",
        _,
        read=read,
        invented=None,
        course_plots=course_plots(survey, _),
        **context,
    )


def heard_context(
    site: Site | None, survey: Survey, followed: Sequence[FollowedTone], _: Wording
) -> dict[str, object]:
    """What `heard.html` reads."""
    return {
        "site": site,
        "survey": survey,
        "method": METHOD_NAMES[survey.method],
        "followed": followed,
        "followed_plots": followed_plots(site, followed, _) if site else [],
        "spectrogram": spectrogram_plot(survey.spectrogram, _),
        "excerpt": excerpt_plot(survey.excerpt, survey.calibrated, _),
    }
