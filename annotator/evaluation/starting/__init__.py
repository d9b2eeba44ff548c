"""Starting from what a user has, finding the best way to adapt it, and the model's lean."""
