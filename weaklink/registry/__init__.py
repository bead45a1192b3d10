"""Hooks, the discovery of plugins, and turning config keys into typed components."""
