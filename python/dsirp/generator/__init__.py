"""Seeded instances after section 6.1 of the paper."""

from dsirp.generator.demand import LAWS
from dsirp.generator.instances import generate
from dsirp.generator.suites import FLEETS, SUITES, generate_suite

__all__ = ["FLEETS", "LAWS", "SUITES", "generate", "generate_suite"]
