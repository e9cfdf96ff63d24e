"""Figures for designing a code."""
