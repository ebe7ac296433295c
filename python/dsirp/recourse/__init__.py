"""Covering shortages from surplus, at least cost: the paper's transshipment and substitution model."""

from dsirp.recourse.cover import cover_shortages

__all__ = ["cover_shortages"]
