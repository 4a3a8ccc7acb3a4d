"""Questions about a scenario that go beyond one run of it."""
