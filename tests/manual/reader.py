"""Follows a page of the manual as its reader would, and compares what comes out."""

import re
import shlex
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from tests.installation import ROOT, environment

TUTORIALS = ROOT / "docs" / "tutorials"
_DONE = "--- exit status"


class Step(NamedTuple):
    """A command, and what the page shows under it. There, … stands for any text."""

    command: str
    shown: str

    def matches(self, output):
        parts = [re.escape("".join(part.split())) for part in self.shown.split("…")]
        return re.fullmatch(".*".join(parts), "".join(output.split()))


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page, re.MULTILINE | re.DOTALL)


def steps(page):
    """The commands in the console blocks. One goes on for as long as a quotation is open."""
    for entry in re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.MULTILINE)[1:]:
        command, _, shown = entry.partition("\n")
        while command.count("'") % 2:
            line, _, shown = shown.partition("\n")
            command += "\n" + line
        yield Step(command, shown)


class Terminal:
    def __init__(self, bash):
        self.bash = bash

    def run(self, command):
        print(f"{command}\necho -e '\\n{_DONE}' $?", file=self.bash.stdin, flush=True)
        output = ""
        while not (line := self.bash.stdout.readline()).startswith(_DONE):
            assert line, output
            output += line
        assert line.split()[-1] == "0", f"{command}\n{output}"
        return output

    def follow(self, step, patience=0):
        """With `patience`, repeat the command for so many seconds until it shows the same."""
        deadline = time.monotonic() + patience
        while not step.matches(output := self.run(step.command)):
            assert time.monotonic() < deadline, f"$ {step.command}\n{output}"
            time.sleep(0.5)


@contextmanager
def terminal(files, folder):
    """A shell in a copy of these files, in which `python` and `curtail` are this checkout's."""
    shutil.copytree(files, folder)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    env = environment(cache_dir=folder / "cache") | {"COLUMNS": "200", "PYTHONUTF8": "1"}
    with subprocess.Popen(["bash"], cwd=folder, env=env, encoding="utf-8", **pipes) as bash:
        opened = Terminal(bash)
        opened.run(f"PATH={shlex.quote(str(Path(sys.executable).parent))}:$PATH")
        opened.run('curtail() { python -m curtail "$@"; }')
        opened.run("trap 'kill $(jobs -p) 2>/dev/null' EXIT")
        yield opened


def run_python(page, capsys):
    """Run each Python block. Its comment lines are what it must print."""
    found = blocks(page, "python")
    assert found
    for code in found:
        exec(code, {})
        assert capsys.readouterr().out.splitlines() == re.findall(r"^# (.*)", code, re.MULTILINE)
