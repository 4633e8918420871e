"""The sheets of a life test: results, intervals, life tables, and logs of inspections."""
