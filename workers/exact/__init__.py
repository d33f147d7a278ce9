"""What the strategies that prove lower bounds are made of."""
