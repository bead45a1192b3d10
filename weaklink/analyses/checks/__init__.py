"""Tests of a fit's assumptions against its own data."""
