from contextlib import contextmanager
from threading import Thread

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
        server.trigger.pull_trigger(lambda: server.asyncore.close_all(server._map))
        running.join()
