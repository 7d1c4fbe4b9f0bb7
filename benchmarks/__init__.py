"""Reruns the published figures. Each module in `suites` yields them from `figures()`."""
