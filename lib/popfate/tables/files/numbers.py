"""Numbers as people write them, with a decimal point or a decimal comma."""

import math
import re
import unicodedata

_STYLES = {
    mark: re.compile(
        rf"[-+]?(?=[.,]?\d)([1-9]\d{{0,2}}([{group} '’]\d{{3}})+|\d*)([{mark}]\d*)?(e[-+]?\d+)?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}


def number(text: str, decimal: str) -> float:
    """NaN unless the whole text is a finite number in that style."""
    if text.isascii() and text.isdigit() and len(text) < 20:
        return float(text)
    text = unicodedata.normalize("NFKC", text).replace("−", "-").lower()
    if not _STYLES[decimal].fullmatch(text):
        return math.nan
    value = float(re.sub(rf"[^-+\de{decimal}]", "", text).replace(",", "."))
    return value if math.isfinite(value) else math.nan
