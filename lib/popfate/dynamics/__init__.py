"""How any model moves: its compiled rates, linear noise, events and steps."""
