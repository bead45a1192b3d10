"""Posteriors of strengths alone, integrated on a grid with no sampler."""
