"""System, Chances and Question in; Estimate out."""
