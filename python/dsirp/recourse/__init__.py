"""Covering shortages from surplus, at least cost: the paper's transshipment and substitution model."""

from dsirp.recourse.cover import close_with_recourse, cover_shortages

__all__ = ["close_with_recourse", "cover_shortages"]
