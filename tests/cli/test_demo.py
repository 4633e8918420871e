import re

from curtail.cli._demo.stage import Api, Receiver
from tests.installation import CURTAIL, Process, environment

# The demo's story is run from the installed wheel, in test_packaging.py.


def test_the_receiver_keeps_no_alert_with_a_wrong_signature():
    headers = {"webhook-id": "1", "webhook-timestamp": "1", "webhook-signature": "v1,AAAA"}
    with Receiver() as receiver:
        receiver.secret = "whsec_AAAA"
        url = f"http://127.0.0.1:{receiver.server_port}"
        assert Api(url, "").pool.request("POST", url, json={}, headers=headers).status == 401
    assert receiver.alerts == {}


def test_the_served_demo_has_one_campaign_of_each_kind_and_leaves_nothing_behind(tmp_path):
    (scratch := tmp_path / "scratch").mkdir()
    env = environment(data_dir=tmp_path / "mine", broker_url="nonsense") | {"TMPDIR": str(scratch)}
    with Process([*CURTAIL, "demo", "--serve"], tmp_path / "log", env=env) as demo:
        link = re.search(r"(http\S+)/sign-in\?token=(\S+)", demo.said("Ctrl-C"))
        campaigns = Api(*link.groups()).call("GET", "/campaigns")["items"]
        assert list(scratch.iterdir())
    shown = [(c["plan"]["kind"], bool(c["plan"]["criterion"]), c["state"]) for c in campaigns]
    assert sorted(shown) == [
        ("life", False, "decided"),
        ("life", False, "running"),
        ("life", True, "running"),
        ("measurement", False, "running"),
        ("sensitivity", False, "running"),
    ]
    assert demo.child.returncode == 0
    assert not list(scratch.iterdir())
    assert not (tmp_path / "mine").exists()
