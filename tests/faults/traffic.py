"""A lab that keeps reporting whatever happens, and the audit of what became of its results."""

import os
import random
import signal
import threading
import time
import uuid
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor

import urllib3

import curtail
from curtail.cli._demo.stage import Api, Receiver, eventually
from tests.installation import children, everything, is_alive

ROUNDS = range(int(os.environ.get("CURTAIL_TEST_FAULT_ROUNDS", "1")))
"""How often each fault strikes. Each time it does so at another moment."""

PLAN = {"kind": "life", "specimens": 20, "goal": {"type": "demonstrate", "at_least": 35}}
CHECK = {"status": "intact", "value": 40}
PASSING = [{"specimen": "a", "value": 26}, {"value": 31}, CHECK]
RETRACTED = [*PASSING, CHECK | {"void": True, "reason": "the wrong tank"}]


class MoodyReceiver(Receiver):
    """Notes every id under which a decision comes. It can be slow, or refuse an alert once."""

    def __init__(self):
        super().__init__()
        self.delay, self.refusing, self.refused = 0, False, set()
        self.ids = defaultdict(set)

    def take(self, webhook_id, alert):
        data = alert["data"]
        self.ids[data["campaign"]["id"], alert["type"], data["revision"]].add(webhook_id)
        time.sleep(self.delay)
        if self.refusing and webhook_id not in self.refused:
            self.refused.add(webhook_id)
            return 500
        return super().take(webhook_id, alert)

    def vanish(self):
        self.__exit__()

    def come_back(self):
        kept = {name: vars(self)[name] for name in ("secret", "alerts")}
        Receiver.__init__(self, self.server_port)
        vars(self).update(kept)
        self.__enter__()


class Traffic:
    """Senders that run one short campaign after another, and repeat a request until it is taken."""

    def __init__(self, running, pause=0.2):
        self.running, self.pause = running, pause
        self.sent = {}  # campaign -> the results that were acknowledged
        self.waits, self.refusals = [], Counter()
        self._ending, self._ended = threading.Event(), threading.Event()
        self._senders = ThreadPoolExecutor()

    def __enter__(self):
        self._sending = [self._senders.submit(self._send) for _ in range(3)]
        self.goes_on()
        time.sleep(random.random() / 2)
        return self

    def __exit__(self, failure, *_):
        self._ending.set()
        try:
            if not failure:
                for sender in self._sending:
                    sender.result(120)
        finally:
            self._ended.set()
            self._senders.shutdown()
        if not failure:
            self.audit()

    def goes_on(self, requests=10):
        """Wait until that many more requests have been taken."""
        goal = len(self.waits) + requests
        eventually(lambda: len(self.waits) >= goal or self._broken(), "requests to be taken")

    def is_refused(self):
        eventually(lambda: self.refusals.total() >= 3 or self._broken(), "requests to be refused")

    def audit(self):
        """Each result is there once, and each decision has come once, in order, under one id."""
        api, receiver = self.running.api, self.running.receiver
        for campaign, results in self.sent.items():
            stored = everything(api, f"/campaigns/{campaign}/results")
            assert [row["value"] for row in stored] == [result["value"] for result in results]
            verdict = api.evaluation(campaign)["decision"]["verdict"]
            assert verdict == ("pass" if results == PASSING else None)

            alerts = everything(api, f"/alerts?campaign={campaign}")
            # A stop that is struck out before any worker has looked makes no alert.
            expected = [["stop"]] if verdict else [["stop", "retracted"], []]
            assert [alert["type"].removeprefix("decision.") for alert in alerts] in expected
            ids = [alert["webhook_id"] for alert in alerts]
            eventually(lambda ids=ids: receiver.alerts.keys() >= set(ids), f"alerts {ids}")
            assert [each["type"] for each in receiver.decisions(campaign)] == [
                alert["type"] for alert in alerts
            ]
        assert {len(ids) for ids in receiver.ids.copy().values()} == {1}

    def _broken(self):
        return any(sender.done() and sender.result() for sender in self._sending)

    def _send(self):
        api = Api(self.running.api.url, self.running.api.token)
        with api.pool:
            while not self._ending.is_set():
                reference = uuid.uuid4().hex
                self._insist(api, "/campaigns", PLAN | {"name": "Tank", "reference": reference})
                [found] = self._insist(api, f"/campaigns?reference={reference}")["items"]
                acknowledged = self.sent[found["id"]] = []
                for result in random.choice([PASSING, PASSING, RETRACTED]):
                    self._insist(api, f"/campaigns/{found['id']}/results", result)
                    acknowledged.append(result)
                    time.sleep(self.pause)

    def _insist(self, api, path, body=None):
        url, method = f"{api.url}/api/v1{path}", "POST" if body else "GET"
        headers = {**api.pool.headers, "Idempotency-Key": uuid.uuid4().hex}
        # If the answer to a new campaign was lost, the repeat finds its reference taken.
        taken = (200, 201, 409) if path == "/campaigns" else (200, 201)
        while not self._ended.is_set():
            began = time.monotonic()
            try:
                response = api.pool.request(method, url, json=body, headers=headers)
            except urllib3.exceptions.HTTPError:
                self.refusals["no answer"] += 1
            else:
                if response.status in taken:
                    self.waits.append(time.monotonic() - began)
                    return response.json()
                assert response.status == 503, response.data
                self.refusals[503] += 1
            time.sleep(0.2)
        raise TimeoutError(path)


def survives_a_kill_in_mid_calibration(running, processes):
    """Results are taken meanwhile, and the verdict comes once, by the rule that Python finds."""
    api = running.api
    plan = PLAN | {"name": "A new rule", "specimens": 21, "also": ["weibull"]}
    campaign = api.start(plan)
    api.send(campaign, PASSING)

    def progress():
        found = api.call("GET", f"/campaigns/{campaign}")
        assert found["evaluation"] is None, "the calibration ended before the kill"
        return found["calibrating"]["progress"]

    eventually(progress, "the calibration to be under way")
    simulators = [pid for process in processes for pid in children(process.child.pid)]
    assert simulators
    for process in processes:
        process.child.send_signal(signal.SIGKILL)
        process.child.wait()
    eventually(lambda: not any(map(is_alive, simulators)), "the simulating processes to end")
    for process in processes:
        process.start()
        process.wait_until_ready()
    assert api.evaluation(campaign) == curtail.analyze(plan, PASSING).to_dict()
    [alert] = eventually(lambda: running.receiver.decisions(campaign), "the alert")
    assert alert["data"]["decision"]["verdict"] == "pass"
