"""Our forecasts and estimates, beside those of other rating systems."""
