"""Words that the predation figures share."""

HANDLING, ATTACK = "Handling time, h/z (days)", "Attack rate, αz (day⁻¹)"
MTE, SIZE = "log₁₀ mean days to extinction", "Prey (individuals)"


def response_type(exponent: float) -> str:
    return "Type II" if exponent == 0 else f"Type III, q = {exponent:g}"
