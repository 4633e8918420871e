"""Code that asks which kind or goal it has would have to change with each new one."""

import ast
import re

import pytest

from curtail.core.goals import GOALS
from curtail.core.kinds import KINDS
from tests.installation import ROOT

SOURCES = [
    path.relative_to(ROOT)
    for folder in ("core", "curtail", "service", "workers")
    for path in sorted((ROOT / folder).rglob("*"))
    if path.suffix in (".py", ".html", ".js") and path == path.resolve()
]
SEAMS = {"kinds": (KINDS, ()), "goals": (GOALS, ("at_least", "at_most", "direction"))}


def questions(source, table, attributes):
    """The lines that compare with a name or a class of the table, or branch on it by a dict."""
    classes = {each.__name__ for each in table.values()}

    def names(*nodes):
        leaves = (leaf for node in nodes for leaf in getattr(node, "elts", [node]))
        return [n for n in leaves if isinstance(n, ast.Constant) and n.value in table]

    for node in ast.walk(ast.parse(source)):
        if (
            (isinstance(node, ast.Compare) and names(node.left, *node.comparators))
            or (isinstance(node, ast.MatchValue) and names(node.value))
            or (isinstance(node, ast.Dict) and len(names(*node.keys)) > 1)
            or (isinstance(node, ast.Name) and node.id in classes)
            or (isinstance(node, ast.Attribute) and node.attr in attributes)
        ):
            yield node.lineno


def questions_in_markup(source, table, attributes):
    names = "|".join(table)
    asked = [rf"""(==|!=|\bin) *[(\[{{]?["']({names})["']""", rf"(kind|type)=({names})\b"]
    pattern = re.compile("|".join([*asked, *(rf"goal\.{name}\b" for name in attributes)]))
    return [number for number, line in enumerate(source.splitlines(), 1) if pattern.search(line)]


@pytest.mark.parametrize("seam", SEAMS)
def test_only_a_seams_own_folders_ask_which_one_they_have(seam):
    found = [
        f"{path}:{line}"
        for path in SOURCES
        if seam not in path.parts
        for line in (questions if path.suffix == ".py" else questions_in_markup)(
            (ROOT / path).read_text(encoding="utf-8"), *SEAMS[seam]
        )
    ]
    assert found == []


@pytest.mark.parametrize(
    ("seam", "source"),
    [
        ("kinds", "plan.kind != 'life'"),
        ("kinds", "kind in ('measurement', 'sensitivity')"),
        ("kinds", "{'life': 1, 'measurement': 2}[plan.kind]"),
        ("kinds", "isinstance(plan.test, LifeTest)"),
        ("goals", "isinstance(goal, Fixed)"),
        ("goals", "goal.at_most is None"),
        ("goals", "match goal.type:\n case 'precision': pass"),
    ],
)
def test_such_questions_are_recognised(seam, source):
    assert list(questions(source, *SEAMS[seam]))


def test_such_questions_are_recognised_in_templates():
    assert questions_in_markup('{% if plan.kind == "life" %}', *SEAMS["kinds"]) == [1]
    assert questions_in_markup('data-when="goal.type=fixed"', *SEAMS["goals"]) == [1]


@pytest.mark.parametrize("folder", ["core", "service"])
def test_few_modules_lie_loose(folder):
    assert len(list((ROOT / folder).glob("*.py"))) <= 8
