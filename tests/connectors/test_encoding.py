import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from connectors.encoding import decode
from model.errors import InputError

CELLS = ["time", "-4.5", "12,5 €", "°", "Höhe", "–", "#", '"', "[dB]", "-.-", "é", ";", ",", "\t", "\n"]


@settings(max_examples=60, derandomize=True)
@given(st.lists(st.sampled_from(CELLS), min_size=1).map(" ".join))
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
def test_a_text_of_signs_and_digits_comes_back_as_it_was(encoding, text):
    assert decode(text.encode(encoding)) == text


def test_what_is_no_text_is_refused():
    with pytest.raises(InputError, match=r"a\.csv: is not a text file"):
        decode(bytes(range(256)), "a.csv")
