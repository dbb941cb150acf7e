"""Result tables and the run record, and the folder that holds them."""
