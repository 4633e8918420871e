"""A campaign as a client of the API sees it."""

from curtail.workers.pool import run_due

LIFE = {
    "name": "5-sack mix",
    "kind": "life",
    "unit": "days",
    "specimens": 20,
    "goal": {"type": "demonstrate", "at_least": 35},
}
MEASUREMENT = {"name": "Lead in water", "kind": "measurement"}
CHECK = {"status": "intact", "value": 40}
"""Enough for `LIFE` to pass."""


class Campaign:
    def __init__(self, client, plan=LIFE, **changes):
        self.client, self.plan = client, plan | changes
        response = client.post("/api/v1/campaigns", json=self.plan)
        assert response.status_code == 201, response.json
        self.id = response.json["id"]
        self.url = f"/api/v1/campaigns/{self.id}"

    def send(self, results, key=None):
        headers = {"Idempotency-Key": key} if key else {}
        return self.client.post(f"{self.url}/results", json=results, headers=headers)

    def amend(self, reason=None, **changes):
        amendment = {"plan": self.plan | changes, "reason": reason}
        return self.client.post(f"{self.url}/amendments", json=amendment)

    def close(self, **body):
        return self.client.post(f"{self.url}/close", json=body)

    def get(self):
        return self.client.get(self.url).json

    def items(self, log):
        return self.client.get(f"{self.url}/{log}?limit=1000").json["items"]

    def evaluated(self):
        run_due(self.client.application.extensions["curtail"])
        found = self.get()
        assert found["evaluated_revision"] == found["revision"]
        return found["evaluation"]

    def verdict(self):
        return self.evaluated()["decision"]["verdict"]

    def alerts(self):
        alerts = self.client.get(f"/api/v1/alerts?campaign={self.id}").json["items"]
        return [alert["type"] for alert in alerts]


def refused(response):
    """The status of a problem document, and the field that it names first."""
    assert response.mimetype == "application/problem+json"
    return response.status_code, next((each["field"] for each in response.json["errors"]), None)
