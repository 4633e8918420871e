"""`python -m curtail` is the `curtail` command."""

from curtail.cli import main

main(prog_name="curtail")
