"""The tests as the terminal tells them."""

from rich.console import Console
from rich.padding import Padding
from rich.panel import Panel

from curtail.cli._demo import examples
from curtail.cli._demo.stage import DemoInstallation, eventually
from curtail.core.wording import number
from curtail.service.storage.tables.base import Json


def corrosion(stage: DemoInstallation, out: Console) -> str:
    """Replay Benenson's test, and return its line of the summary."""
    api, failures = stage.api, examples.failures()
    _heading(
        out,
        "A corrosion test, on real data",
        "Twenty specimens of steel in concrete are on test until their steel corrodes (the 7-sack, "
        "steam-cured series of Benenson, 1969). Is the median life at least 100 days, with 95% "
        "confidence?",
    )
    campaign = api.start(examples.CORROSION)
    with out.status("Calibrating the stopping rule by simulation"):
        evaluation = api.evaluation(campaign)
    out.print(f"[dim]  {'Day':>5}  {'The lab reports':<26}Curtail answers")
    _line(out, 0, "20 specimens start", evaluation)
    while evaluation["decision"]["action"] == "continue":
        # The lab makes the check that Curtail asks for, unless the next failure comes first.
        day = evaluation["next"]["stop_if_intact_until"]
        if day is not None and day < failures[0]["value"]:
            result, what = (
                {"status": "intact", "value": day},
                f"the other {len(failures)} are intact",
            )
        else:
            result = failures.pop(0)
            what = f"specimen {result['specimen']} fails"
        api.send(campaign, result)
        evaluation = api.evaluation(campaign)
        _line(out, result["value"], what, evaluation)
    decision = _alert(stage, out, campaign)

    out.print("The real test ran on. Its other failures arrive, on days")
    days = ", ".join(str(failure["value"]) for failure in failures)
    for failure in failures:
        api.send(campaign, failure)
    final = api.evaluation(campaign)
    out.print(Padding(days, (0, 2)), style="dim")
    out.print(
        f"With all twenty, the median life is put at {number(final['target']['value'], 3)} days, "
        f"and the verdict is {_verdict(final['decision'])}."
    )
    return _days_saved(decision, examples.failures()[-1]["value"])


def comparison(stage: DemoInstallation, out: Console) -> str:
    """Replay Benenson's moist cure against his steam cure, and return its line of the summary."""
    api, days = stage.api, examples.daily_inspections()
    _heading(
        out,
        "A candidate against a control, on real data",
        "Twenty moist-cured specimens stand beside twenty steam-cured ones (the 5-sack series of "
        "Benenson, 1969). Is the moist cure's median life the longer, with 95% confidence?",
    )
    campaign = api.start(examples.CURES)
    with out.status("Calibrating the stopping rule by simulation"):
        api.evaluation(campaign)
    out.print(f"[dim]  {'Day':>5}  {'Failed: steam, moist':<26}Curtail answers")
    for day, inspection in enumerate(days, 1):
        api.send(campaign, inspection)
        evaluation = api.evaluation(campaign)
        stops = evaluation["decision"]["action"] == "stop"
        if stops or len(inspection) > 1:
            failed = (str(own["progress"]["observed"]) for own in evaluation["groups"].values())
            _line(out, day, ", ".join(failed), evaluation)
        if stops:
            break
    return _days_saved(_alert(stage, out, campaign), len(days))


def bruceton(stage: DemoInstallation, out: Console) -> str:
    """Run a staircase until it stops, and return its line of the summary."""
    api, plan = stage.api, examples.BRUCETON
    _heading(
        out,
        "A Bruceton test, on simulated specimens",
        f"Each trial destroys an igniter. These are simulated, with a median firing current of "
        f"{examples.FIRING_MEDIAN} A that Curtail is not told; it chooses every level. Is that "
        f"median at most {plan['goal']['at_most']} A, with 95% confidence?",
    )
    campaign, trials = api.start(plan), []
    with out.status("Calibrating the stopping rule by simulation") as status:
        for trial in examples.trials(api, campaign):
            trials.append(trial)
            status.update(f"Trial {len(trials)}, at {trial['level']} A")
            if api.evaluation(campaign)["decision"]["action"] == "stop":
                break
    for level in sorted({trial["level"] for trial in trials}, reverse=True):
        marks = (
            ("[bold red]X[/]" if trial["response"] else "[cyan]O[/]")
            if trial["level"] == level
            else "[dim].[/]"
            for trial in trials
        )
        out.print(f"  {level:5.1f} A  {' '.join(marks)}")
    out.print("[dim]           One column a trial: X fired, O did not.")
    decision = _alert(stage, out, campaign)
    at, most = decision["at"], plan["specimens"]
    return (
        f"{_verdict(decision)} after {at:.0f} trials of {most}: "
        f"[bold]{most - at:.0f} specimens saved[/] ({1 - at / most:.0%})"
    )


def _days_saved(decision: Json, last: float) -> str:
    at = decision["at"]
    return (
        f"{_verdict(decision)} on day {number(at)} of {last}: "
        f"[bold]{number(last - at)} days saved[/] ({1 - at / last:.0%})"
    )


def _heading(out: Console, title: str, question: str) -> None:
    out.print()
    out.rule(f"[bold]{title}", align="left", style="dim")
    out.print(question, end="\n\n")


def _line(out: Console, day: float, what: str, evaluation: Json) -> None:
    answer = "go on"
    if evaluation["decision"]["action"] == "stop":
        answer = f"[bold]stop[/]: {_verdict(evaluation['decision'])}"
    elif (until := evaluation["next"]["stop_if_intact_until"]) is not None:
        answer += f"; if none fails, stop on day {number(until)}"
    out.print(f"  {number(day):>5}  {what:<26}{answer}")


def _alert(stage: DemoInstallation, out: Console, campaign: int) -> Json:
    """Wait for the webhook and show it. The receiver keeps none whose signature is wrong."""
    [alert] = eventually(lambda: stage.receiver.decisions(campaign), "the alert")
    decision: Json = alert["data"]["decision"]
    title = f"Webhook {alert['type']}, signature verified"
    panel = Panel(decision["reason"], title=title, title_align="left", border_style="green")
    out.print(Padding(panel, (1, 2)))
    return decision


def _verdict(decision: Json) -> str:
    colour = "green" if decision["verdict"] == "pass" else "yellow"
    return f"[bold {colour}]{decision['verdict']}[/]"
