"""From probabilities to decisions: evidence, importance, inspection, retrofit and recovery."""
