"""How well people agree, and how each is getting on."""
