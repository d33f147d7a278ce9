"""Where workers live, and the loop that carries orders to them and reports back."""
