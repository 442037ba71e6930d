"""The parsers give a result or an InputError. Set IDPCORE_EXAMPLES for a longer run."""

import io

from hypothesis import given, settings
from hypothesis import strategies as st

from idpcore import GroupedCounts, InputError, Lifetimes, read_file, read_life_table
from idpcore.compat.formula import Formula, parse_formula

longer = settings(max_examples=10 * settings().max_examples)


def soup(*pieces):
    return st.lists(st.sampled_from(pieces) | st.text(max_size=2), max_size=30).map("".join)


def outcome(call):
    try:
        return call()
    except InputError as error:
        assert str(error)
        return None


@longer
@given(soup(*"0123456789+*>.,;e- \n", "1e999", "inf", "nan", "\u0663", "12 "))
def test_notation(text):
    data = outcome(lambda: Lifetimes.parse(text))
    assert data is None or data.n >= 1


@longer
@given(
    st.sampled_from(["", "Surv(", "Surv(t, e"]),
    soup(*"(),~`'\" 1.+", "==", "=", "time", "TRUE", ") ~ g"),
)
def test_formulas(start, text):
    assert isinstance(outcome(lambda: parse_formula(start + text)), Formula | None)


CELLS = soup(
    *',;\t|"# \n\r01.+-/',
    "t",
    "e",
    "NA",
    "\0",
    "\ufeff",
    "1,234",
    "2020-01-31",
    "1/2/03",
    "9" * 30,
    "\n1,1\n",
)
FILES = st.builds(
    lambda header, body, encoding, junk: (header + body).encode(encoding, "replace") + junk,
    st.sampled_from(["", "t,e\n", "t;e\n", "#t\te\r\n"]),
    CELLS,
    st.sampled_from(["utf-8", "utf-16", "cp1252"]),
    st.just(b"") | st.binary(max_size=4),
) | st.builds(
    bytes.__add__,
    st.sampled_from([b"PK\x03\x04", b"\x1f\x8b", b"PAR1", b"\xd0\xcf\x11\xe0", b""]),
    st.binary(),
)


@longer
@given(FILES)
def test_files(content):
    for names in ({"time": "t"}, {"time": "t", "event": "e"}, {"start": "t", "end": "e"}):
        data = outcome(lambda names=names: read_file(io.BytesIO(content), **names))
        assert data is None or data.n >= 1
    table = outcome(
        lambda: read_life_table(io.BytesIO(content), interval="t", events="e", censored="e")
    )
    assert isinstance(table, GroupedCounts | None)
