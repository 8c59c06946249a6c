"""`ilsrun new-plugin`: a package with a working scheduling operator to start from."""
