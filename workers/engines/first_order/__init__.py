"""The linear relaxation by a first-order method, which has rough values long before the simplex."""
