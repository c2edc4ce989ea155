"""How figures are shown to people: what the console and the run report share."""
