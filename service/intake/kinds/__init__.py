"""The columns, words and rows that each kind of campaign reads."""
