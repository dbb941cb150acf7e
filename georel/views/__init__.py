"""Result tables in; maps out."""
