"""What is rated: claims and exposures, which of them count, at what amounts, and in which group."""
