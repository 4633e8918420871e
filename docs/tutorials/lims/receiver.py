"""Stands in for the LIMS: takes Curtail's alerts, and logs each verdict once."""

import os

import waitress
from flask import Flask, request
from standardwebhooks import Webhook, WebhookVerificationError

app = Flask(__name__)
webhook = Webhook(os.environ["SECRET"])
handled: set[str] = set()


@app.post("/")
def take_alert() -> tuple[str, int]:
    try:
        alert = webhook.verify(request.get_data(), dict(request.headers))
    except WebhookVerificationError:
        return "", 401
    if alert["type"].startswith("decision.") and request.headers["webhook-id"] not in handled:
        campaign, decision = alert["data"]["campaign"], alert["data"]["decision"]
        print(alert["type"], campaign["reference"], decision["verdict"], flush=True)
        handled.add(request.headers["webhook-id"])
    return "", 204


waitress.serve(app, host="127.0.0.1", port=int(os.environ["PORT"]))
