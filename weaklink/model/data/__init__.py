"""Specimens as models see them: their arrays, tensors and rigs."""
