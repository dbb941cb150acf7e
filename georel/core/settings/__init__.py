"""Each setting, declared once for the flag, the study file and the Python argument."""
