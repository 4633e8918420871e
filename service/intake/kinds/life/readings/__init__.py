"""Sheets of readings, for a plan with a criterion: long, wide, a logger's, or a LIMS's."""
