"""Campaigns with several groups: each judged alone, or each candidate against a control."""
