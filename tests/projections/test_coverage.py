from tests.record import write_rows
from tests.replay.relay_logger import CODE, CONTROL_TABLE, Logger


def test_only_the_loggers_own_rows_are_counted_and_not_what_is_inferred_from_them(cli, tmp_path):
    rows = Logger(opens_with_state=False).lawful_train().dip().wait(600).lawful_train().rows
    (tmp_path / "table.csv").write_text(CONTROL_TABLE)
    write_rows(tmp_path / "rows.jsonl", rows)
    assert cli("layout", "add", "table.csv", "--station", CODE).code == 0
    assert cli("ingest", "rows.jsonl").code == 0

    [source] = cli("quality", "--json").json

    assert [day["events"] for day in source["days"]] == [len(rows)]
