"""Typed formulas: parsed into trees, differentiated, typeset, and laid out as register programs.

No text is ever executed, and no code is generated from it: a formula stays data throughout.
"""
