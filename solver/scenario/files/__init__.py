"""Readers for the files that people bring: tables of initial data, and scenarios."""
