import random
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from curtail.core.errors import ConflictError, InputError
from curtail.service.accounts.actors import Actor
from curtail.service.campaigns import results
from curtail.service.context import AppContext
from curtail.service.storage.ledgers import LedgerCache
from curtail.service.storage.tables.campaigns import campaign_row
from tests.service.campaign import LIFE, MEASUREMENT, Campaign, refused

A = {"specimen": "a", "value": 26}


def counts(response):
    return tuple(response.json[name] for name in ("accepted", "duplicates", "revision"))


def test_a_duplicate_changes_nothing_and_a_tie_is_no_duplicate(client):
    campaign = Campaign(client)
    assert counts(campaign.send(A)) == (1, 0, 1)
    assert counts(campaign.send(A | {"note": "sent again"})) == (0, 1, 1)
    assert counts(campaign.send([A, {"value": 26}, {"value": 26}])) == (2, 1, 2)
    assert counts(campaign.send([])) == (0, 0, 2)
    assert len(campaign.items("results")) == 3


def test_a_batch_with_any_fault_leaves_no_trace(client):
    campaign = Campaign(client)
    campaign.send(A)
    good = {"specimen": "b", "value": 30}
    for bad, expected in [
        (A | {"value": 27}, (409, "results[1].specimen")),
        (A | {"status": "intact", "value": 30}, (409, "results[1].specimen")),
        ({"value": -1}, (422, "results[1].value")),
        ({"value": "NaN"}, (422, "results[1].value")),
        ({"value": 1, "colour": "red"}, (422, "results[1].colour")),
        ({"value": 1, "note": "a\0b"}, (422, "results[1].note")),
        ({"value": 31, "count": 19}, (422, "results[1].specimen")),
        ({"specimen": "z", "void": True, "reason": "a slip"}, (422, "results[1].void")),
    ]:
        assert refused(campaign.send([good, bad])) == expected
    assert [row["specimen"] for row in campaign.items("results")] == ["a"]
    assert len(campaign.items("history")) == 2
    assert counts(campaign.send(good)) == (1, 0, 2)


def test_corrections_and_voids_are_new_lines_with_who_and_why(client):
    campaign = Campaign(client)
    campaign.send([A, {"specimen": "b", "value": 30}])
    assert counts(campaign.send(A | {"value": 62, "reason": "digits swapped"})) == (1, 0, 2)
    assert counts(campaign.send(A)) == (0, 1, 2)  # the old export comes again
    void = {"specimen": "b", "void": True, "reason": "wrong tank"}
    assert counts(campaign.send(void)) == (1, 0, 3)
    assert counts(campaign.send(void)) == (0, 1, 3)

    log = [(row["action"], row["replaces"], row["in_force"]) for row in campaign.items("results")]
    assert log == [
        ("added", [], False),
        ("added", [], False),
        ("corrected", [0], True),
        ("voided", [1], False),
    ]
    *_, corrected, voided = campaign.items("history")
    assert (corrected["type"], corrected["actor"]) == ("result.corrected", "admin")
    assert corrected["details"] == {
        "specimen": "a",
        "was": ["failed at 26"],
        "now": "failed at 62",
        "reason": "digits swapped",
    }
    assert (voided["type"], voided["revision"]) == ("result.voided", 3)


def test_each_request_is_one_look_and_a_correction_keeps_its_place(client):
    campaign = Campaign(client, MEASUREMENT)
    campaign.send([A, {"value": "<0.7"}])
    campaign.send({"value": 3})
    campaign.send(A | {"value": 2.6, "reason": "decimal point"})
    assert [row["sequence"] for row in campaign.items("results")] == [1, 1, 2, 1]


def test_an_idempotency_key_gives_the_first_receipt_again(client):
    campaign, other = Campaign(client), Campaign(client)
    first = campaign.send({"value": 26, "note": "pitted"}, "k")
    campaign.send({"value": 30})
    assert campaign.send({"note": "pitted", "value": 26}, "k").json == first.json
    assert len(campaign.items("results")) == 2
    assert refused(campaign.send({"value": 27}, "k")) == (409, "Idempotency-Key")
    assert refused(campaign.send({"value": 27}, "k" * 4000)) == (422, "Idempotency-Key")
    assert counts(other.send({"value": 27}, "k")) == (1, 0, 1)
    # A request that was refused has not used its key up.
    assert other.send({"value": -1}, "new").status_code == 422
    assert counts(other.send({"value": 28}, "new")) == (1, 0, 2)


def test_pages_of_the_log_know_of_corrections_on_later_pages(client):
    campaign = Campaign(client, MEASUREMENT)
    campaign.send([{"specimen": str(number), "value": number} for number in range(5)])
    campaign.send({"specimen": "0", "value": 9, "reason": "misread"})
    pages, url = [], f"{campaign.url}/results?limit=2"
    while url:
        page = client.get(url).json
        pages.append([(row["position"], row["in_force"]) for row in page["items"]])
        url = page["next"]
    assert pages == [[(0, False), (1, True)], [(2, True), (3, True)], [(4, True), (5, True)]]


def test_a_batch_that_is_inserted_in_parts_is_one_revision(client, monkeypatch):
    monkeypatch.setattr("curtail.service.storage.chain.LINES_IN_A_LINK", 2)
    campaign = Campaign(client, MEASUREMENT)
    assert counts(campaign.send([{"value": number} for number in range(5)])) == (5, 0, 1)
    log = [(row["position"], row["value"]) for row in campaign.items("results")]
    assert log == [(number, number) for number in range(5)]


def test_senders_at_the_same_moment_take_turns(client, ctx):
    campaign = Campaign(client, MEASUREMENT)
    second_server = AppContext.open(ctx.settings)

    def send(number):
        through = (ctx, second_server)[number % 2]
        results.submit(through, campaign.id, [{"value": number}], Actor("rig", "rig"))
        results.submit(
            through, campaign.id, [{"value": 100}], Actor("rig", "rig"), "one key for all"
        )
        with suppress(ConflictError):
            return results.submit(
                through, campaign.id, [A | {"value": number}], Actor("rig", "rig")
            ).accepted
        return 0

    with ThreadPoolExecutor(8) as senders:
        assert sum(senders.map(send, range(24))) == 1
    second_server.database.close()
    log = campaign.items("results")
    assert sorted(row["value"] for row in log if not row["specimen"]) == [*range(24), 100]
    assert [(row["revision"], row["sequence"]) for row in log] == [(n, n) for n in range(1, 27)]


def test_a_transaction_that_fails_leaves_nothing_in_the_servers_memory(client, ctx):
    campaign = Campaign(client)
    campaign.send({"value": 20})
    with suppress(OSError), ctx.writing() as session:
        row = campaign_row(session, campaign.id, lock=True)
        results.append(ctx, session, row, [A], Actor("a file", "a file"))
        raise OSError
    assert counts(campaign.send(A)) == (1, 0, 2)


@pytest.mark.parametrize("plan", [LIFE | {"specimens": 12}, MEASUREMENT])
def test_a_ledger_kept_in_memory_answers_like_one_read_afresh(client, ctx, plan):
    forgetful = AppContext(ctx.database, ctx.settings)
    kept, fresh, draw = Campaign(client, plan), Campaign(client, plan), random.Random(1)

    def outcome(through, campaign, batch):
        try:
            return results.submit(through, campaign.id, batch, Actor("rig", "rig"))
        except InputError as error:
            return str(error)

    for _ in range(60):
        extras = [{}, {}, {"reason": "again"}, {"void": True, "reason": "no"}, {"status": "intact"}]
        batch = [
            {"specimen": draw.choice([None, *"abcd"]), "value": draw.randint(1, 4)}
            | draw.choice(extras)
            for _ in range(draw.choice([1, 1, 2]))
        ]
        forgetful.ledgers = LedgerCache()
        assert outcome(ctx, kept, batch) == outcome(forgetful, fresh, batch)
    assert kept.get()["revision"] > 10
    assert results.in_force(ctx, kept.id) == results.in_force(ctx, fresh.id)


def test_the_receipt_warns_of_a_correction_that_names_no_specimen(client):
    campaign = Campaign(client, MEASUREMENT)
    campaign.send({"value": 26})
    [warning] = campaign.send({"value": 2.6, "reason": "decimal point"}).json["warnings"]
    assert warning["code"] == "nothing-replaced"
    assert campaign.send({"value": 3}).json["warnings"] == []
