"""The program's version, which every stored evaluation records."""

VERSION = "0.1.0"
