from contextlib import closing

from curtail.cli._demo.stage import eventually
from curtail.service.context import AppContext
from curtail.service.settings import Settings
from curtail.workers.broker import Notifier, queue_of
from tests.conftest import require
from tests.installation import free_port, own_redis


def test_installations_on_one_redis_have_queues_of_their_own(tmp_path, monkeypatch):
    require("redis-server")
    monkeypatch.setenv("CELERY_BROKER_URL", f"redis://127.0.0.1:{free_port()}")  # another program's
    with own_redis(tmp_path) as redis:
        for name in ("one", "two"):
            ctx = AppContext.open(Settings(data_dir=tmp_path / name, broker_url=redis.url))
            with closing(ctx.database), Notifier(ctx) as notifier:
                notifier.wake("evaluate")
                assert eventually(lambda ctx=ctx: redis.client.llen(queue_of(ctx)), "a call") == 1
        assert len(redis.client.keys("curtail.*")) == 2
