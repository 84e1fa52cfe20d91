"""From a scenario to a checked burn."""
