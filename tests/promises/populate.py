"""A little of everything, made through the API, so that every table has rows."""

from datetime import UTC, datetime, timedelta

from curtail.service import jobs
from curtail.service.accounts import passwords, tokens
from curtail.service.app import create_app
from curtail.workers.pool import run, run_due
from tests.service.accounts.staff import PASSWORD, enrol
from tests.service.campaigns.files import picture
from tests.stand_ins import LIFE, receiving

GOAL = {"type": "demonstrate", "at_least": 35}
STUDY = {
    "type": "rehearsal",
    "plan": LIFE | {"goal": GOAL},
    "truth": {"mu": 48, "sigma": 12},
    "runs": 200,
}


def populate(ctx):
    now = datetime(2026, 4, 10, 9, tzinfo=UTC)
    ctx.now = lambda: now
    secret = tokens.create(ctx, tokens.TokenRequest(name="Ada", role="admin")).token
    client = create_app(ctx).test_client()

    def post(path, body, work=run_due, **headers):
        headers["Authorization"] = f"Bearer {secret}"
        answer = client.post(f"/api/v1/{path}", json=body, headers=headers)
        assert answer.status_code < 300, answer.text
        work(ctx)

    with receiving() as receiver:
        post("subscriptions", {"url": receiver.url, "name": "LIMS"})
        post("campaigns", LIFE | {"goal": GOAL, "reference": "B-7", "started": "2026-03-01T08:00Z"})
        check = {"status": "intact", "value": 40}
        post("campaigns/1/results", [{"specimen": "a", "value": 26}, check])
        post("campaigns/1/results", check | {"void": True, "reason": "the wrong tank"})
        post("campaigns/1/results", {"specimen": "a", "value": 27, "reason": "misread"})

        now += timedelta(minutes=1)  # for the forecast
        post("studies", STUDY)

        post("mappings", {"name": "Bench sheet", "mapping": {}})

        lead = {"name": "Lead in Süßwasser", "kind": "measurement", "distribution": "lognormal"}
        post("campaigns", lead)
        values = [{"value": value} for value in (2.0, "<0.7", 1.1, 3.4, 0.9)]
        post("campaigns/2/results", values, **{"Idempotency-Key": "monday"})
        post("campaigns/2/amendments", {"plan": lead | {"specimens": 5}, "reason": "no more"})
        post("campaigns/2/close", {"reason": "reported"})

        design = {"type": "bruceton", "start": 4.0, "step": 0.5}
        post("campaigns", {"name": "Primer", "kind": "sensitivity", "design": design})
        trials = [(4, True), (3.5, False), (4, False), (4.5, True), (4, True), (3.5, True)]
        post("campaigns/3/results", [{"level": x, "response": fired} for x, fired in trials])
    _sign(client, secret, post)
    client.get(f"/sign-in?token={secret}")
    post("studies", STUDY, work=_half_a_study)
    folder = {"name": "Rig 2", "type": "folder", "path": "/nonexistent/drop", "campaign": 1}
    post("sources", folder | {"mapping": "Bench sheet"}, work=lambda ctx: None)
    client.delete("/api/v1/subscriptions/1", headers={"Authorization": f"Bearer {secret}"})


def _sign(client, secret, post):
    """The closed campaign gets a photograph and a signature."""
    admin = {"Authorization": f"Bearer {secret}"}
    client.put("/api/v1/lab", json={"name": "Bridge Materials Lab"}, headers=admin)
    client.put("/api/v1/mail", json={"host": "localhost", "sender": "a@lab.test"}, headers=admin)
    client.post("/api/v1/campaigns/2/attachments", data=picture(), headers=admin)
    ctx = client.application.extensions["curtail"]
    signer = enrol(ctx, "Grace", "approve")
    revision = client.get("/api/v1/campaigns/2", headers=admin).json["revision"]
    post(
        "campaigns/2/signatures", {"name": signer.name, "password": PASSWORD, "revision": revision}
    )
    passwords.count_try(ctx, "nobody")


def _half_a_study(ctx):
    for _ in range(2):
        run(ctx, jobs.claim(ctx, "study"))
