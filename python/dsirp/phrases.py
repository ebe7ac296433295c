"""Numbers as people read them."""


def amount(value: float) -> str:
    """A cost or a quantity, with no more decimals than its size deserves."""
    size = abs(value)
    if size < 1e-12:
        return "0"
    if size < 1 or size >= 1e12:
        return f"{value:.3g}"
    return f"{value:,.0f}" if size >= 1000 else f"{value:,.2f}".removesuffix(".00")


def percent(share: float) -> str:
    """A share to one decimal. Only all reads as 100%, and only none as 0%."""
    text = f"{share:.1%}"
    if text == "100.0%":
        return "100%" if share > 1 - 1e-9 else ">99.9%"
    if text in ("0.0%", "-0.0%"):
        return "0%" if abs(share) < 1e-9 else "<0.1%"
    return text


def time_of_day(minutes: float) -> str:
    """07:30 for 450, with seconds where there are any. The next day goes on from 24:00."""
    hours, seconds = divmod(round(60 * minutes), 3600)
    return f"{hours:02}:{seconds // 60:02}" + f":{seconds % 60:02}" * (seconds % 60 > 0)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
