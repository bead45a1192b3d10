"""The stress in a rig, and the effective sizes that follow from it."""
