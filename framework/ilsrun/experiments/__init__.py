"""Running instances x configurations x seeds, and comparing the results."""
