import pytest

from railtwin.domain.errors import WrongCallError
from railtwin.infra.journal import Journal
from railtwin.infra.journal.chain import now
from railtwin.infra.webhook import Webhook
from railtwin.projections.live.paging import Pager
from tests.live.division import Division, spad
from tests.live.receiver import receiving


@pytest.fixture
def receiver():
    with receiving() as server:
        yield server


def pager(division, receiver):
    division.restart()
    return Pager(division.watch, Webhook(receiver.url), division.now)


def sent(paging, receiver):
    paging.send_what_is_due()
    return [receiver.posts.get()[1] for _ in range(receiver.posts.qsize())]


def test_each_new_alarm_is_sent_once_across_restarts_and_history_never(store, receiver):
    with Journal.open(store) as journal:
        division = Division(journal)
        division.happen(spad(division.story()))
        first = pager(division, receiver)
        assert sent(first, receiver) == []

        division.happen(spad(division.wait(300).story()))
        [message] = [it for it in sent(first, receiver) if it["rule"] == "spad"]
        assert (message["station"], message["title"]) == ("UDPR", "Signal passed at danger")
        assert sent(first, receiver) == sent(pager(division, receiver), receiver) == []

        division.happen(spad(division.wait(300).story()))
        [missed] = [it for it in sent(pager(division, receiver), receiver) if it["rule"] == "spad"]
        assert missed["at"] > message["at"]


def test_a_failed_post_is_tried_again_ever_later_without_the_address_being_logged(division, receiver, caplog):
    paging, receiver.answers = pager(division, receiver), [500, None, 302]
    division.happen(spad(division.story()))
    tried_at = []
    for second in range(40):
        tried_at += [second for _ in sent(paging, receiver)]
        division.wait(1)
    assert tried_at == [0, 2, 6, 14]
    assert ("answered 302" in caplog.text, "the-secret" in caplog.text) == (True, False)


def test_a_warning_is_not_sent(division, receiver):
    paging = pager(division, receiver)
    division.happen(
        division.story().at_rest().tell("button", button="S-1", state="pressed").wait(60).tell("heartbeat")
    )
    assert (len(division.open_alarms()), sent(paging, receiver)) == (1, [])


def test_a_provisional_alarm_is_held_back_but_not_for_ever(division, receiver):
    paging = pager(division, receiver)
    division.happen(division.story().at_rest().occupy("C1T").wait(20).occupy("1/2T").wait(8).occupy("16T"))
    assert sent(paging, receiver) == []
    division.wait(30)
    assert [(it["rule"], it["provisional"]) for it in sent(paging, receiver)] == [("spad", True)]


def test_serve_sends_alarms_with_nobody_looking_at_the_page(cli, journal, receiver, monkeypatch):
    def while_serving(*_):
        division = Division(journal, now())
        division.receive(spad(division.story()))
        key, message = receiver.posts.get(timeout=30)
        print(message["rule"], key == message["id"])

    monkeypatch.setattr("railtwin.dashboards.server.serve", while_serving)
    monkeypatch.setenv("RAILTWIN_WEBHOOK", receiver.url)
    assert cli("serve").out == "spad True\n"


@pytest.mark.parametrize(
    "url", ["ftp://127.0.0.1/", "http://", "http://me:secret@127.0.0.1/", "http://127.0.0.1:secret/"]
)
def test_an_unusable_address_is_refused_without_being_repeated(url):
    with pytest.raises(WrongCallError) as refusal:
        Webhook(url)
    assert "secret" not in str(refusal.value)
