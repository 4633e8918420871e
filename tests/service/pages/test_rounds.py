"""Readings on the pages: the plan's criterion, a round at the bench, and overruling."""

import numpy as np
import pytest

from curtail.service import campaigns
from curtail.service.campaigns import filings, results
from curtail.service.report.kinds.life import _outline, readings_plots
from curtail.service.storage.ledgers import LedgerCache
from curtail.workers.pool import run_due

TANK = {"kind": "life", "unit": "days", "specimens": 3, "inspection": 7}
TANK["criterion"] = {"below": -350, "unit": "mV"}
FIRST = [{"specimen": name, "age": 7, "reading": -120} for name in ("B10", "B2", "B1")]


def read(ctx, age):
    return {r.specimen: r.reading for r in results.in_force(ctx, 1) if r.age == age}


def test_a_round_is_recorded_undone_and_recorded_again(ctx, admin, start):
    bench = admin.open(start(TANK, FIRST) + "/bench")
    assert "B2 mV Last: −120 mV at 7 days" in bench.text
    typed = {"reading-0": "−130", "reading-2": "-400,5"}
    bench = admin.send(bench, "age", typed)
    assert read(ctx, 14) == {"B1": -130, "B10": -400.5}
    bench = admin.send(bench, "/undo")
    assert read(ctx, 14) == {}
    bench = admin.send(bench, "age", typed)
    assert read(ctx, 14) == {"B1": -130, "B10": -400.5}
    again = admin.send(bench, "age", {"age": "14", "reading-0": "-140"})
    assert "already has a reading of -130 at 14" in again.text


@pytest.mark.parametrize(
    ("field", "text", "question"),
    [
        ("reading-0", "410", "minus sign missing"),
        ("reading-0", "-1250", "factor of ten"),
        ("reading-0", "-12", "factor of ten"),
        ("reading-0", "-0.125", "another unit"),
        ("age", "140", "last round was at 7 days"),
    ],
)
def test_a_likely_slip_is_held_back_until_it_is_confirmed(ctx, admin, start, field, text, question):
    typed = {"reading-0": "-125", "reading-1": "-125"} | {field: text}
    asked = admin.send(start(TANK, FIRST) + "/bench", "age", typed)
    assert question in asked.fault(field)
    asked = admin.send(asked, "age", {f"{field}-sure": "another text"})
    assert len(results.in_force(ctx, 1)) == 3
    admin.send(asked, "age", {f"{field}-sure": text})
    assert len(results.in_force(ctx, 1)) == 5


def test_the_first_round_names_the_specimens_and_is_held_against_itself(ctx, admin, start):
    typed = {"age": "0", "specimen-0": "top", "reading-0": "-90", "reading-1": "-95"}
    asked = admin.send(start(TANK) + "/bench", "age", typed | {"reading-2": "-980"})
    assert "others are about -95 mV" in asked.fault("reading-2")
    admin.send(asked, "age", {"reading-2": "-98"})
    assert read(ctx, 0) == {"top": -90, "2": -95, "3": -98}


def test_overruling_shows_both_accounts_on_the_page_and_in_the_report(ctx, admin, start):
    home = start(TANK, FIRST, {"specimen": "B1", "age": 14, "reading": -400})
    [link] = [link for link in admin.open(home).links if link.endswith("overrule=B1")]
    assert "Say why" in admin.send(link, "specimen").fault("reason")
    admin.send(link, "specimen", {"reason": "a loose lead"})
    run_due(ctx)
    for page in (admin.open(home), admin.open(f"{home}/report")):
        assert "B1 failed between the ages of 7 and 14 days" in page.text
        assert "Overruled the readings of specimen B1: intact at 14" in page.text
        assert "Reason: a loose lead" in page.text
        assert "B1 Intact At 14 days" in page.text
        assert "Criterion, −350" in page.text


@pytest.mark.parametrize("age", [7, 8])
def test_a_reading_is_corrected_from_the_log(ctx, admin, start, age):
    changes = {"age": str(age), "reading": "-420", "reason": "misread"}
    admin.send(start(TANK, FIRST) + "/results/2", "reading", changes)
    assert [(r.age, r.reading) for r in results.in_force(ctx, 1)][2:] == [(age, -420)]


def test_the_form_states_a_criterion_and_closes_time_by_checks(ctx, admin):
    plain = {"name": "Tank", "specimens": "20", "goal.type": "fixed", "act": "start"}
    admin.send("/campaigns/new?job=other", "name", plain)
    assert campaigns.get(ctx, 1).plan.clock == "checks"
    criterion = {"form": "total", "limit": "150", "unit": "µA", "factor": "0.0864"}
    admin.send(
        "/campaigns/new?job=other",
        "name",
        plain | {f"criterion.{k}": v for k, v in criterion.items()},
    )
    admin.send("/campaigns/2/amend", "name", {"criterion.hold": "7"})
    expected = {"total": 150, "factor": 0.0864, "unit": "µA", "hold": 7}
    assert campaigns.get(ctx, 2).plan.criterion.to_dict() == expected


def test_a_page_does_not_wait_for_a_long_log_to_be_read(ctx, admin, start, monkeypatch):
    home = start(TANK, FIRST)
    monkeypatch.setattr(filings, "_QUICKLY_READ", 2)
    ctx.ledgers = LedgerCache()
    first = admin.open(home)
    assert "are being drawn" in first.text
    [version] = {given["data-version"] for _, given in first.tags if "data-version" in given}
    assert "Criterion, −350" in admin.open(f"{home}?seen={version}").text


def test_a_thinned_line_keeps_its_dips():
    values = np.random.default_rng(0).normal(size=8761)
    values[[17, 8000]] = -9, 9
    kept = _outline(values, 160)
    assert len(kept) <= 164
    assert {0, 17, 8000, 8760} <= set(kept)


MIXES = {key: value for key, value in TANK.items() if key != "specimens"}
MIXES["groups"] = [{"name": "plain", "specimens": 2}, {"name": "inhibitor", "specimens": 2}]


def test_one_round_covers_every_group_and_a_name_may_repeat(ctx, admin, start):
    home = start(MIXES, {"group": "inhibitor", "specimen": "2", "age": 7, "reading": -120})
    typed = {"reading-0": "-400", "reading-1": "-110", "reading-2": "-410", "reading-3": "-125"}
    admin.send(f"{home}/bench", "age", typed)
    latest = {r.subject: r.reading for r in results.in_force(ctx, 1) if r.age == 14}
    assert latest == {
        ("plain", "1"): -400,
        ("plain", "2"): -110,
        ("inhibitor", "1"): -410,
        ("inhibitor", "2"): -125,
    }
    run_due(ctx)
    admin.send(f"{home}/results/new?overrule=1&group=inhibitor", "specimen", {"reason": "a lead"})
    run_due(ctx)
    found = campaigns.get(ctx, 1)
    failed = [(s.group, s.specimen) for s in found.evaluation.specimens if s.state == "failed"]
    assert failed == [("plain", "1")]
    plots = readings_plots(found.plan, results.condensed(ctx, 1))
    assert [plot.title for plot in plots] == ["Readings: plain", "Readings: inhibitor"]
