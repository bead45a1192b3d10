"""Design values and failure probabilities from a fit's draws."""
