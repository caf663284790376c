"""How a level is judged: the standards, their criteria and their rating periods."""
