"""Each group's robust mean and process variance, one file for each way of finding them."""
