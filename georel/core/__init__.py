"""The types, settings and errors that every room shares."""
