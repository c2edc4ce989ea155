"""One module for each thing that people come to the console to do."""
