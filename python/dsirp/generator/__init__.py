"""Seeded instances after section 6.1 of the paper, and grocery chains with operating rules."""

from dsirp.generator.demand import LAWS
from dsirp.generator.instances import generate
from dsirp.generator.rules import RULES
from dsirp.generator.suites import FLEETS, SUITES, generate_suite

__all__ = ["FLEETS", "LAWS", "RULES", "SUITES", "generate", "generate_suite"]
