from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from citizen.science.amounts import parse_amount
from groundwork.errors import InputError

THAI = str.maketrans("0123456789", "๐๑๒๓๔๕๖๗๘๙")


@given(st.integers(0, 9999), st.sampled_from(".,"), st.booleans(), st.sampled_from(["", " ", "\u00a0"]))
def test_every_usual_spelling_gives_the_same_amount(tenths, mark, thai, padding):
    text = f"{padding}{tenths // 10}{mark}{tenths % 10}{padding}"
    assert parse_amount(text.translate(THAI) if thai else text) == tenths / 10


@pytest.mark.parametrize(
    "text", ["1e2", "1_0", "NaN", "inf", "-1", "wet", "", ".", "1.2.3", "1 2", "²", "9" * 30]
)
def test_what_is_not_an_amount_is_refused(text):
    with pytest.raises(InputError):
        parse_amount(text)


@given(st.text())
def test_any_text_gives_an_amount_or_a_message(text):
    with suppress(InputError):
        assert 0 <= parse_amount(text) <= 100_000
