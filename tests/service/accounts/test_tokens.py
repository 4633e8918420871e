from sqlalchemy import select

from curtail.service.storage.tables.tokens import TokenRow
from tests.service.campaign import LIFE


def test_a_token_signs_the_history_is_never_stored_and_ends_when_revoked(client, ctx):
    made = client.post("/api/v1/tokens", json={"name": "Rig 4", "role": "submit"}).json
    rig = {"HTTP_AUTHORIZATION": f"Bearer {made['token']}"}
    campaign = client.post("/api/v1/campaigns", json=LIFE, environ_overrides=rig).json["id"]
    assert client.get(f"/api/v1/campaigns/{campaign}/history").json["items"][0]["actor"] == "Rig 4"
    assert client.get("/api/v1/tokens", environ_overrides=rig).status_code == 403
    with ctx.reading() as session:
        assert made["token"] not in str(session.execute(select(TokenRow.__table__)).all())
    assert made["token"] not in client.get("/api/v1/tokens").text

    assert client.delete(f"/api/v1/tokens/{made['id']}").json["revoked_at"]
    assert client.get("/api/v1/campaigns", environ_overrides=rig).status_code == 401
    assert client.delete("/api/v1/tokens/99").status_code == 404
