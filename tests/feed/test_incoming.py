from collections import namedtuple

from railtwin.domain.layout.directory import Directory
from railtwin.infra.ingest import Unreadable
from railtwin.infra.kafka.incoming import in_transactions, read_messages
from railtwin.infra.readers.base import ReadOptions
from tests.feed.traffic import line

Message = namedtuple("Message", "offset value")


def test_partitions_share_a_transaction_until_it_is_large():
    small, large = [Message(0, line(0)), Message(1, None)], [Message(0, bytes(600_000))]
    fetched = {0: small, 1: large, 2: large, 3: small, 4: small}
    assert [list(it) for it in in_transactions(fetched)] == [[0, 1], [2], [3, 4]]


def test_every_message_is_read_in_order_under_its_offset():
    messages = [Message(offset, b"?" if offset == 107 else line(offset % 60)) for offset in range(7, 260)]
    items = list(read_messages(messages, ReadOptions(Directory({}))))
    assert [it[0] for it in items] == list(range(7, 260))
    assert [it.offset for it in items if isinstance(it, Unreadable)] == [107]
