"""The validation as one Markdown page."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from curtail.core.wording import counted, number, percent
from curtail.validation import comparisons, readings
from curtail.validation.examples import Example, Origin
from curtail.validation.forecasts import Agreement, Setting
from curtail.validation.model_checks import CheckRate
from curtail.validation.rates import FALSE_ALARM, Rate, Rates, misses

_NOTES = {
    "Life tests at the requirement": (
        "The true quantile is exactly the requirement, 100, so every verdict is a wrong one. σ is "
        "25 for the normal, 14 for the logistic (both halved for a high quantile), and 0.25 to 0.5 "
        "of the logarithm for the others."
    ),
    readings.TITLE: readings.NOTE,
    comparisons.TITLE: comparisons.NOTE,
    "Go/no-go trials at the requirement": (
        "A step is Bruceton's, the guess of σ in Neyer's design and 3pod, an eighth of Langlie's "
        "range, or about the gap between fixed levels."
    ),
    "Go/no-go limits for one look": (
        "Where a way of choosing levels is named, the plan states no design and σ is 1. A dagger "
        "marks the ways that the calibration does not simulate."
    ),
    "Large samples, and 99.9%": (
        "The true quantile is the requirement, unless a shift is named. Past 100 results the "
        "boundaries rest on a bound that errs on the safe side. The two shifted cells show what "
        "that costs: a single look at the end would pass 80% in both."
    ),
    "Showing an all-fire level": "A pass is the right verdict here, so its rate is the power.",
    "Away from the requirement": (
        "The true median lies so many σ from the requirement. For the lives, σ is a quarter of it."
    ),
    "A wrong distribution": (
        "The plan names one distribution and the specimens follow another, with σ 0.5 of the "
        "logarithm for the lives. Nothing is promised here unless `also` lists the true one. "
        "The normal plans list the lognormal and the Weibull."
    ),
}


@dataclass(frozen=True)
class Validation:
    """Everything that one validation measured."""

    examples: Sequence[Example]
    sections: Mapping[str, Sequence[Rates]]
    checks: Sequence[CheckRate]
    forecasts: Mapping[Setting, Sequence[Agreement]]

    @property
    def cells(self) -> list[Rates]:
        """The cells of every section."""
        return [rates for section in self.sections.values() for rates in section]

    def faults(self) -> list[str]:
        """Each miss, in a few words."""
        return [
            *(f"{e.source}, {e.quantity}" for e in self.examples if not e.holds),
            *(rates.cell.label for rates in misses(self.cells)),
            *(f"the diagnostic {row.check}, {row.case}" for row in self.checks if not row.holds),
            *(
                f"{setting.label} forecasts of {percent(row.about)}"
                for setting, rows in self.forecasts.items()
                for row in rows
                if setting.promised and not _agrees(row)
            ),
        ]

    def page(self, provenance: str) -> str:
        """The page. `provenance` says which program made it, where and when."""
        return "\n\n".join([*self._summary(provenance), *self._rates(), *self._examples()]) + "\n"

    def _summary(self, provenance: str) -> Iterator[str]:
        yield f"# Appendix: validation\n{provenance}"
        done = (
            f"{_campaigns(self.cells)} simulated campaigns in {counted(len(self.cells), 'cell')}, "
            f"and {counted(len(self.examples), 'reference value')}"
        )
        if faults := self.faults():
            yield f"## Summary\n**Missed.** Of {done}, these miss:"
            yield "\n".join(f"- {fault}" for fault in faults)
        else:
            yield f"## Summary\n**Passed:** {done}."
        yield (
            "**Is a verdict as reliable as it claims?** A *cell* is one plan, tried many times on "
            "a simulated material whose true quality is known. It misses if wrong verdicts, or "
            "bounds that leave out the truth, are more common than its confidence allows."
        )
        yield _table(["Subject", "Cells", "Campaigns", "Missed"], self._subjects())
        yield "**Is the arithmetic right?** Each reference value is computed anew, and compared."
        yield _table(["The reference value is", "Values", "Agree"], self._origins())
        yield (
            "The rest of this page gives every figure. Campaigns are drawn with SciPy from fixed "
            "seeds, apart from the calibration's own simulator, and each is passed to "
            "`curtail.analyze`. Rates are in percent, ± one standard error. *Saved* is the share "
            "of the full tests' time (life) or specimens that stopping saved. Chance alone puts "
            "some cells a little over their rate, so the limit for a miss is set where a sound "
            f"rule would pass {1 - FALSE_ALARM:.0%} of whole validations (Bonferroni)."
        )

    def _subjects(self) -> Iterator[list[str]]:
        missed = {id(rates) for rates in misses(self.cells)}
        for title, section in self.sections.items():
            count = sum(id(rates) in missed for rates in section)
            yield [title, str(len(section)), _campaigns(section), str(count)]

    def _origins(self) -> Iterator[list[str]]:
        for origin in Origin:
            held = [example.holds for example in self.examples if example.origin is origin]
            yield [origin, str(len(held)), str(sum(held))]

    def _rates(self) -> Iterator[str]:
        missed = {id(rates) for rates in misses(self.cells)}
        for title, section in self.sections.items():
            rated = ["Pass", "Fail"] if section[0].has_verdicts else ["Holds the truth"]
            rows = [_cell_row(rates, id(rates) in missed) for rates in section]
            yield "\n".join(filter(None, [f"## {title}", _NOTES.get(title)]))
            yield _table(["Cell", "Confidence", "Runs", *rated, "Saved", ""], rows)
        yield "## Diagnostics\nEach should warn on at most about 5% of sound samples."
        yield _table(
            ["Diagnostic", "Case", "Sample", "Runs", "Warned", ""],
            (
                [
                    row.check,
                    row.case,
                    "sound" if row.sound else "flawed",
                    f"{row.runs:,}",
                    f"{100 * row.warned:.1f}",
                    _mark(row.holds),
                ]
                for row in self.checks
            ),
        )
        yield (
            "## Forecasts\nCampaigns with about the same forecast of a pass, each run on to its "
            "end 50 times. Their materials are not drawn from the forecast's prior. A few early "
            "failures say little of σ, and the last rows show what a wrong guess of it does."
        )
        yield _table(
            ["Kind", "Campaigns", "Forecast", "Passed", ""],
            (
                [
                    setting.label,
                    f"{row.campaigns:,}",
                    f"{100 * row.forecast:.1f}",
                    _rate(Rate(row.passed, row.error)),
                    _mark(_agrees(row)) if setting.promised else "no promise",
                ]
                for setting, rows in self.forecasts.items()
                for row in rows
            ),
        )

    def _examples(self) -> Iterator[str]:
        yield "## Reference values\nOpen a source to see each value, expected and computed."
        for source in dict.fromkeys(example.source for example in self.examples):
            examples = [example for example in self.examples if example.source == source]
            held = sum(example.holds for example in examples)
            rows = (
                [e.quantity, _value(e.expected), _value(e.computed), _mark(e.holds)]
                for e in examples
            )
            table = _table(["Quantity", "Expected", "Computed", ""], rows)
            summary = f"{source}: {held} of {len(examples)} agree"
            yield f"<details><summary>{summary}</summary>\n\n{table}\n\n</details>"


def _campaigns(cells: Iterable[Rates]) -> str:
    return f"{sum(len(rates.rows) for rates in cells):,}"


def _agrees(row: Agreement) -> bool:
    """To within 3.3 errors, which gives one false alarm in 100 over the nine rows."""
    return abs(row.passed - row.forecast) <= 3.3 * row.error


def _cell_row(rates: Rates, missed: bool) -> list[str]:
    if rates.has_verdicts:
        rated = [rates.share(0), rates.share(1)]
    else:
        rated = [Rate(1 - rates.share(2).value, rates.share(2).error)]
    mark = _mark(not missed) if rates.cell.promised else "no promise"
    figures = map(_rate, [*rated, rates.saved])
    return [
        rates.cell.label,
        percent(rates.goal.confidence),
        f"{len(rates.rows):,}",
        *figures,
        mark,
    ]


def _rate(rate: Rate) -> str:
    return f"{100 * rate.value:.1f} ± {100 * rate.error:.1f}"


def _value(value: float | None) -> str:
    return "none" if value is None else number(value, 8)


def _mark(holds: bool) -> str:
    return "ok" if holds else "**MISS**"


def _table(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [columns, ["---"] * len(columns), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
