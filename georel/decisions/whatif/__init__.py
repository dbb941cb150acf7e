"""What mending some components would change, in 64 sampled worlds at once."""
