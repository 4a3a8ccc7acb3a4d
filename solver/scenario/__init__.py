"""What is asked: the sections of a scenario, and the links and files that hold one."""

from solver.scenario.scenario import Scenario, dotted, nested

__all__ = ["Scenario", "dotted", "nested"]
