from contextlib import closing

from click.testing import CliRunner

from curtail.cli import main
from curtail.service.accounts import tokens
from curtail.service.context import AppContext
from curtail.service.jobs import Task
from curtail.service.settings import Settings
from curtail.workers.pool import run_due


def curtail(*arguments):
    return CliRunner().invoke(main, arguments)


def test_a_token_is_made_listed_and_revoked(monkeypatch, tmp_path):
    monkeypatch.setenv("CURTAIL_DATA_DIR", str(tmp_path / "Prüfung? 100%20 #1"))
    assert "no tokens" in curtail("token", "list").output
    secret = curtail("token", "create", "Rig [/4]").stdout.strip()
    assert (tmp_path / "Prüfung? 100%20 #1" / "curtail.db").exists()
    ctx = AppContext.open(Settings())
    with closing(ctx.database):
        assert tokens.holder(ctx, tokens.digest(secret)) == tokens.Caller(
            "token:1", "Rig [/4]", "submit"
        )
        listed = curtail("token", "list").output
        assert "Rig [/4]" in listed
        assert secret not in listed
        assert curtail("token", "revoke", "1").exit_code == 0
        assert tokens.holder(ctx, tokens.digest(secret)) is None
    assert "there is no token 2" in curtail("token", "revoke", "2").output
    assert "name: " in curtail("token", "create", " ").output


def test_failing_jobs_are_listed_and_retried():
    assert "No job is failing" in curtail("jobs").output
    ctx = AppContext.open(Settings())
    with closing(ctx.database):
        with ctx.writing() as session:
            Task("evaluate", "evaluate").request(session, 404, ctx.now())
        run_due(ctx)
    assert curtail("jobs").output.split()[5:9] == ["evaluate", "404", "1", "NotFoundError"]
    assert "1 job will be tried again" in curtail("jobs", "--retry").output
