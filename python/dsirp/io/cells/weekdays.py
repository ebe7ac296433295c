"""Days of the week as people write them: Mon Wed Fri, Mon-Fri, or monday, Thursday."""

import re
from itertools import compress

from dsirp.io.faults import quoted
from dsirp.model.arrays import Bools

NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
WEEK = len(NAMES)
_DAYS = {f"{name}s"[:letters]: day for day, name in enumerate(NAMES) for letters in range(2, len(name) + 2)}
_DAYS["weds"] = NAMES.index("wednesday")
_GROUPS = {
    **dict.fromkeys(("daily", "all", "everyday"), range(WEEK)),
    **dict.fromkeys(("weekday", "weekdays"), range(5)),
    **dict.fromkeys(("weekend", "weekends"), range(5, WEEK)),
    **dict.fromkeys(("none", "never"), range(0)),
}
_THROUGH = re.compile(r"\.? ?(?:[-\u2010-\u2015]|\b(?:to|through|thru)\b) ?")
_BETWEEN = re.compile(r"(?:[ ,;/&+|.]|\band\b)+")


def read_weekdays(text: str) -> set[int]:
    """Monday is 0. A ValueError completes the sentence "<name> <text> ..."."""
    words = " ".join(text.casefold().split()).replace("every day", "everyday")
    days: set[int] = set()
    for part in list(filter(None, _BETWEEN.split(_THROUGH.sub("-", words)))) or [text]:
        if part in _GROUPS:
            days.update(_GROUPS[part])
            continue
        if not all(word in _DAYS for word in part.split("-")):
            within = f" has {quoted(part)}, which" if part != words else ""
            raise ValueError(f"{within} is not a weekday; write days as in Mon Wed Fri or Mon-Fri".lstrip())
        named = [_DAYS[word] for word in part.split("-")]
        if len(named) == 2:  # Mon-Wed-Fri is a list
            named = [(named[0] + step) % WEEK for step in range((named[1] - named[0]) % WEEK + 1)]
        days.update(named)
    return days


def weekdays_cell(flags: Bools) -> str:
    return " ".join(name[:3].title() for name in compress(NAMES, flags)) or "none"
