"""`quietwind complaint`: one page for one house and time."""
