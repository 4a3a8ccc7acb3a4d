"""Solvers that share no code with the product, against which it is tested.

`python -m tests.oracles` computes the values in tests/solver/reference anew.
"""
