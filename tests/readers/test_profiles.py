"""A format that is not known: its columns are named, once."""

import pytest

from railtwin.domain.errors import BadInputError
from tests.readers.saved import EXPORT, RELAYS, ROWS, as_csv

VENDORS = as_csv([["Site", "Tag", "Val", "Stamp"], *ROWS])
COLUMNS = {"station": "site", "relay": "Tag", "status": "Val", "time": "Stamp"}
FLAGS = [f"--column={ours}={theirs}" for ours, theirs in COLUMNS.items()]


def test_an_unknown_format_is_refused_with_its_headings_and_the_remedy(reading):
    with pytest.raises(
        BadInputError, match=r"line 1 has 'Site', 'Tag', 'Val', 'Stamp'.*--column time=HEADING"
    ):
        reading(VENDORS)


def test_named_columns_read_it(reading):
    assert reading(VENDORS, columns=COLUMNS).relays == RELAYS


def test_a_named_column_that_is_not_there_is_an_error_and_no_other_stands_in(reading):
    with pytest.raises(BadInputError, match=r"\(time=Stamp\) are not all there"):
        reading(EXPORT, columns={"time": "Stamp"})


def test_a_profile_reads_its_format_until_it_is_removed(cli, tmp_path):
    (tmp_path / "vendor.csv").write_text(VENDORS, "utf-8")
    assert cli("ingest", "vendor.csv").code == 1

    assert cli("profile", "add", "acme", *FLAGS, "--date-order", "month-first").code == 0
    assert [it["name"] for it in cli("profile", "list", "--json").json] == ["acme"]
    assert cli("ingest", "vendor.csv").code == 0
    assert cli("events", "--json").json[0]["at"].startswith("2026-10-03T06:00:00.123")

    assert cli("profile", "remove", "acme").code == 0
    assert cli("profile", "list", "--json").json == []
    assert cli("ingest", "vendor.csv").code == 1
    assert cli("profile", "remove", "acme").code == 1


@pytest.mark.parametrize("flags", [[], ["--column=Tag"], ["--column=flavour=Tag"]])
def test_columns_that_make_no_sense_are_a_wrong_call(cli, flags):
    assert cli("profile", "add", "acme", *flags).code == 2
