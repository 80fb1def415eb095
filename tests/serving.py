from contextlib import contextmanager
from threading import Thread

from waitress.channel import HTTPChannel

from railtwin.dashboards.access import LOCAL
from railtwin.dashboards.server import address, listen


@contextmanager
def serving(journal, access=LOCAL):
    """Yields the address of a real server on 127.0.0.1."""
    server = listen(journal, 0, access)
    running = Thread(target=server.run, daemon=True)
    running.start()
    try:
        yield address(server)
    finally:
        server.task_dispatcher.shutdown()
        server.trigger.pull_trigger(lambda: _close(server))
        running.join()


def _close(server):
    """`close_all` alone would leave open the files in which long answers wait."""
    for channel in list(server._map.values()):
        if isinstance(channel, HTTPChannel):
            channel.handle_close()
    server.asyncore.close_all(server._map)
