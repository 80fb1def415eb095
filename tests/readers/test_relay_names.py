"""Repeaters, and other ways in which loggers name a relay."""

import random

import pytest

from railtwin.domain.contacts.wiring import Wiring
from railtwin.domain.layout.inputs import Input
from railtwin.domain.layout.station import Layout
from railtwin.infra.stations import bundled_layouts

BARE = Wiring(Layout(code="AAA"))
UDAIPURA = Wiring(bundled_layouts()["UDPR"])
REPEATS = {
    "1TPR": ["1TPR1", "1TPPR", "1TP1R", "1TP2R_K", "1TPR2_IN", "1TPR_F"],
    "101ATPR": ["101ATPPR", "101ATPP1R"],
    "3T1PR": ["3T1PPR", "3T1PR2"],
    "S1HR": ["S1HPR", "S1HP1R", "S1HR2"],
    "S1HHR": ["S1HHR_F", "S1HHPR"],
    "S1DR": ["S1DPR"],
    "S1HHECR": ["S1HHECP1R", "S1_HHECPR2_K", "S1HHECPR"],
    "S1UECR": ["S1UECPR"],
    "101NWKR": ["101NWKPR", "101NWKP2R", "101NWKR1"],
    "S1ASR": ["S1ASPR", "S1ALSPR1"],
    "S1UYR2": ["S1UYR2_IN"],
    "S3OVSR": ["OV3SR"],
}
UNVERIFIED = {
    "S1RGCR": ("signal", "S-1", "R"),
    "S1HGCR": ("signal", "S-1", "Y"),
    "S1HHGCR": ("signal", "S-1", "YY"),
    "S1DGCR": ("signal", "S-1", "G"),
    "S1TSR": ("indication", "S-1:TSR", "on"),
    "101TRSR": ("indication", "101T:TRSR", "on"),
    "101ATLSR": ("indication", "101AT:TLSR", "on"),
    "S3OVSR": ("indication", "S-3:OVSR", "on"),
    "CH1KLCR": ("key", "CH1", "in"),
    "SDG2KLCR": ("indication", "SDG2:KLCR", "on"),
}


@pytest.mark.parametrize(("relay", "repeater"), [(it, other) for it in REPEATS for other in REPEATS[it]])
def test_a_repeater_means_what_its_relay_does(relay, repeater):
    assert BARE.relay(repeater) == BARE.relay(relay) is not None


@pytest.mark.parametrize("relay", UNVERIFIED)
def test_a_variant_is_read_and_its_polarity_is_marked_unverified(relay):
    meaning = BARE.relay(relay)
    assert (meaning[:3], meaning.unverified) == (UNVERIFIED[relay], True)


def test_ppr_is_a_repeater_after_a_track_and_a_reset_after_a_section():
    assert UDAIPURA.relay("02ATPPR")[:3] == ("track", "02AT", "clear")
    assert UDAIPURA.relay("BRRI_PPR")[:3] == ("axle_counter", "UDPR-BRRI", "preparatory")
    assert BARE.relay("BRT_PPR")[:2] == ("indication", "BRT:PPR")


def test_a_repeater_follows_its_relay_in_the_input_map():
    inverted = Input(input="1TPR", kind="track", name="1T", up_means="occupied")
    assert Wiring(Layout(code="AAA", inputs=(inverted,))).relay("1TPR1").up_means == "occupied"


@pytest.mark.parametrize("relay", ["1TPR_B", "1TPR_OLD", "1TPR12", "S1HECR_FAIL", "DOORHPR", "KLCR", "TRSR"])
def test_a_name_that_is_only_partly_standard_is_not_understood(relay):
    assert BARE.relay(relay) is None


def test_no_spelling_of_a_name_is_read_as_another_relay():
    chance = random.Random(1)
    for _ in range(2_000):
        relay = chance.choice(list(REPEATS))
        name = chance.choice([relay, *REPEATS[relay]])
        spelt = "".join(
            chance.choice([it, it.lower()]) + chance.choice(["", "", "", " ", "_"]) for it in name
        )
        assert BARE.relay(spelt) == BARE.relay(relay), spelt
        before = chance.choice(["!", "~", "/", "*", "?", "(spare) ", "2TPR/", "S2HECR ", "2TPR, ", "S2HR+"])
        after = chance.choice(["*", "?", " (old)", "_B", "_FAIL", " spare", "/2TPR", " & 2TPR"])
        for strayed in (before + spelt, spelt + after):
            assert BARE.relay(strayed) in (None, BARE.relay(relay)), strayed


def test_closed_and_occurred_are_up(reading):
    rows = "".join(f"10/03/2026 06:00:00,1TPR,{it}\n" for it in ("CLOSED", "Open", "OCCURRED"))
    assert [it.state for it in reading("Time,Relay,Status\n" + rows, station="AAA").events] == [
        "up",
        "down",
        "up",
    ]
