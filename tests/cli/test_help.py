def test_commands_are_listed_in_order_each_with_a_whole_sentence(cli):
    listed = " ".join(cli("--help").out.split())

    assert "ingest Store events, exports, registers, speed records, TD recordings or a bundle" in listed
    assert listed.index(" ingests ") < listed.index(" keygen ") < listed.index(" report ")
    assert "or cannot say." in " ".join(cli("inquiry", "--help").out.split())
