"""What happened: portfolios, and the batches of claims and exposures sent to them."""
