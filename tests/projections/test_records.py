from railtwin.domain.discovery import declared_in
from railtwin.domain.findings import Record


def test_no_two_kinds_of_record_are_stored_under_one_name():
    layers = ("railtwin.domain", "railtwin.replay", "railtwin.projections")
    names = [kind.__name__ for layer in layers for kind in declared_in(layer, Record)]

    assert "Restoration" in names
    assert sorted(names) == sorted(set(names))
