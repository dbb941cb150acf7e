"""Files and services in; tables with known columns and units out."""
