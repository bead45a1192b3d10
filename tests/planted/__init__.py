"""Synthetic lab files with known strengths, and a judge of how `weaklink.check` reads them."""
