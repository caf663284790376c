import pickle
from string import Formatter
from typing import get_args
from zoneinfo import ZoneInfo

import pytest

from dashboards.reports.wording import Wording, catalogue
from model.phrase import Language, Phrase
from tests.dashboards.reports.invented import at
from tests.dashboards.reports.texts import english_texts

translated = pytest.mark.parametrize("language", [one for one in get_args(Language) if one != "en"])


def fields(text):
    return {field.partition(".")[0] for _, field, _, _ in Formatter().parse(text) if field}


@translated
def test_every_text_has_a_translation_and_none_is_left_over(language):
    assert set(english_texts()) == set(catalogue(language))


@translated
def test_a_translation_keeps_its_fields_and_its_columns(language):
    for english, text in catalogue(language).items():
        if english != "{day.day} {month}":
            assert fields(english) == fields(text), english
        if english.startswith(("night ", "start ", "raised ")) and " with " not in english:
            assert len(english.split()) == len(text.split()), english


def test_a_phrase_is_english_until_a_report_translates_it():
    phrase = Phrase(
        "{periods} over a limit: {exceeded} of {rated}.", periods=Phrase("Nights"), exceeded=1.5, rated="{x}"
    )
    phrase = pickle.loads(pickle.dumps(phrase))
    assert phrase == "Nights over a limit: 1.5 of {x}."
    assert Wording("de")(phrase) == "Nächte mit Überschreitung: 1,5 von {x}."
    assert Wording("de")("any other {text}") == "any other {text}"


@pytest.mark.parametrize(
    ("value", "english", "translated"),
    [
        (12345.67, "12,345.7", "12.345,7"),
        (-0.04, "0.0", "0,0"),
        (-3, "−3.0", "−3,0"),
        (float("nan"), "–", "–"),
    ],
)
def test_numbers(value, english, translated):
    assert (Wording("en").number(value), Wording("de").number(value)) == (english, translated)


@pytest.mark.parametrize(
    ("seconds", "text"), [(0, "0 s"), (0.2, "< 1 s"), (59.6, "1 min"), (3590, "1 h"), (9000, "2 h 30 min")]
)
def test_durations(seconds, text):
    assert " ".join(Wording().duration(seconds).split()) == text


def test_french_numbers_and_dates():
    wording = Wording("fr", ZoneInfo("Europe/Paris"))
    assert wording.number(-12345.67) == "−12\N{NARROW NO-BREAK SPACE}345,7"
    assert wording.moment(at("2026-02-10T23:00")) == "10/02/2026 23:00"


def test_the_repeated_hour_carries_its_zone():
    wording = Wording("en", ZoneInfo("Europe/Berlin"))
    times = [wording.time(at("2026-10-25T01:00") + 3600 * n) for n in range(4)]
    assert times == ["01:00", "02:00 CEST", "02:00 CET", "03:00"]
