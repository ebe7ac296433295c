"""The paper that a workbook is printed on."""

LETTER, A4 = 1, 9
"""The format's codes. A sheet that states none is on Letter."""
LETTER_COUNTRIES = ("BZ", "CA", "CL", "CO", "CR", "GT", "MX", "NI", "PA", "PH", "PR", "SV", "US", "VE")


def paper_in(country: str | None) -> int:
    return LETTER if country in LETTER_COUNTRIES else A4
