import pytest

from tests.validation import audio, kuehner
from tests.validation.page import PATH, SECTIONS, page


@pytest.mark.parametrize("group", SECTIONS | audio.SECTIONS, ids=lambda group: group.__name__)
def test_the_references_are_met(group):
    assert [case for case in group() if not case.holds] == []


def test_the_classes_differ_by_the_measured_means_with_refraction_too():
    means_db = kuehner.stability_differences_db().mean(axis=1)
    assert means_db == pytest.approx(kuehner.STABILITY_DB.mean(axis=1), abs=0.06)


def test_the_page_is_up_to_date():
    assert PATH.read_text(encoding="utf-8") == page(), "Run: python -m tests.validation.page"
