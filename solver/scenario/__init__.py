"""What is asked: the sections of a scenario, and the links and files that hold one."""

from solver.scenario.scenario import Scenario, nested

__all__ = ["Scenario", "nested"]
