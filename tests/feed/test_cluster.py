from contextlib import closing

import pytest

from tests.feed.brokers import kafka_libs
from tests.feed.servers import Postgres
from tests.feed.upheaval import VICTIMS, Upheaval, ending_now

pytestmark = [pytest.mark.kafka, pytest.mark.postgres]


def test_the_leader_the_controller_a_consumer_and_the_database_are_killed_under_load(traffic, tmp_path):
    Postgres.programs() or pytest.skip("PostgreSQL is not installed")
    with closing(Upheaval(kafka_libs(), tmp_path)) as upheaval:
        result = upheaval.run(ending_now(traffic.events), rounds=1, seed=1)

    assert sorted(result.kills) == sorted(VICTIMS)
    assert result.fed == result.ingested
    assert len(set(result.alarms)) == len(result.alarms) > 0
    # Not equal: a provisional alarm is posted after a while, and a partition that comes back may disprove it.
    assert set(result.posted) >= set(result.alarms)
    assert len(result.posted) == len(set(result.posted))
