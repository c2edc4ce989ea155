"""Ways to weigh one spec against another: backtests, `auto`, sensitivity and simulation."""
