"""`georel serve`: a study in a browser, on this machine alone."""
